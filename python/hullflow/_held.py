"""Native results, in a form that can be pickled."""

from typing import Any, Generic, TypeVar

from . import _native

Kept = TypeVar("Kept", _native.KeptState, _native.KeptRun)


class Origin:
    """The network of some results, as GeoJSON. Results that share it pickle that text once."""

    text: str | None = None


class Held(Generic[Kept]):
    """A native state or run. After a pickle it stays as bytes until it is needed, as its network must be read."""

    def __init__(self, native: Kept, origin: Origin | None = None) -> None:
        self._kind: type[Kept] = type(native)
        self._content: Kept | bytes = native
        self.origin = origin or Origin()

    @property
    def native(self) -> Kept:
        content = self._content
        if not isinstance(content, bytes):
            return content
        self._content = native = self._kind(self.origin.text or "", content)
        return native

    def __getstate__(self) -> dict[str, Any]:
        content = self._content
        if not isinstance(content, bytes):
            self.origin.text = self.origin.text or content.geojson()
            content = content.to_bytes()
        return {**vars(self), "_content": content}

    def __deepcopy__(self, memo: object) -> "Held[Kept]":
        # Nothing can change it.
        return self
