"""The ids of a network, and values by id as the native module takes them."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._errors import EditError, UnknownIdError
from ._options import Floats, Part

Values: TypeAlias = "Mapping[str, Any] | pd.Series[Any] | NDArray[Any] | list[Any] | float | str"
"""Values by id; or one for each of `ids`, in order; or one for all of them."""


class Ids:
    """The ids of the nodes or of the links, in the order of all results."""

    def __init__(self, part: Part, ids: list[str]) -> None:
        self.part, self.all = part, ids
        self._last: tuple[object, bytes] = (None, b"")

    @cached_property
    def _index(self) -> "pd.Index[str]":
        return pd.Index(self.all, name="id")

    @property
    def index(self) -> "pd.Index[str]":
        # Whoever gets an index can rename it.
        return self._index.view()

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.all)}

    def find(self, ids: Iterable[object]) -> list[int]:
        try:
            return [self._positions[str(name)] for name in ids]
        except KeyError as error:
            raise UnknownIdError(f'the network has no {self.part} "{error.args[0]}"') from None

    def pack(self, ids: Iterable[object]) -> bytes:
        """The positions of these ids. A loop gives the same index again and again, so it is remembered."""
        last, packed = self._last
        if ids is not last:
            packed = np.array(self.find(ids), dtype=np.uint64).tobytes()
            if isinstance(ids, pd.Index | tuple):
                self._last = ids, packed
        return packed

    def pair(self, values: Values, ids: Iterable[str] | None) -> tuple[Iterable[object], Any]:
        """The ids and their values, or one value for all."""
        if not isinstance(values, np.ndarray) and isinstance(values, Mapping | pd.Series):
            if ids is not None:
                raise EditError("give values by id, or values and ids, but not both")
            if isinstance(values, Mapping):
                return list(values), list(values.values())
            return values.index, values.to_numpy()
        return self._index if ids is None else [ids] if isinstance(ids, str) else ids, values

    def changes(self, name: str, values: Values, ids: Iterable[str] | None) -> tuple[bytes, bytes]:
        """The positions and the numbers of an edit."""
        chosen, given = self.pair(values, ids)
        positions = self.pack(chosen)
        return positions, fit(encode(name, given, has_gaps=False), len(positions) // 8).tobytes()


def fit(values: NDArray[Any], count: int) -> NDArray[Any]:
    """One value for each of `count` elements."""
    if values.shape == (count,):
        return values
    if values.ndim == 0:
        return np.broadcast_to(values, count)
    raise EditError(f"there are {count} ids, but the values have the shape {values.shape}")


def encode(name: str, values: Any, *, has_gaps: bool) -> Floats:
    """A property's values as numbers. A status becomes its code, and a gap NaN."""
    if name == "status":
        words, codes = np.asarray(values, dtype=object), _native.statuses()

        def code(word: Any) -> float:
            if isinstance(word, str) and (plain := word.lower().replace(" ", "_")) in codes:
                return codes.index(plain)
            if has_gaps and pd.isna(word):
                return np.nan
            raise EditError(f'unknown status "{word}"; the choices are {", ".join(codes)}')

        return np.array([code(word) for word in words.flat], dtype=np.float64).reshape(words.shape)
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise EditError(f"a {name} must be a number: {error}") from None


def require_direct(part: Part, name: str) -> None:
    if not _native.is_direct(part, name):
        raise EditError(f'a step or variant can set a {part}\'s numbers or status, but not "{name}"')
