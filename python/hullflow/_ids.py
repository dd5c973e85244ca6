"""The ids of a network, and values by id as the native module takes them."""

from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _native
from ._errors import EditError, UnknownIdError
from ._options import Part

Values: TypeAlias = "Mapping[str, Any] | pd.Series[Any] | NDArray[Any] | list[Any] | float | str"
"""Values by id; or one for each of `ids`, in order; or one for all of them."""
Encoded: TypeAlias = bytes | list[str | None]
"""The bytes of floats, or texts."""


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

    def changes(self, name: str, values: Values, ids: Iterable[str] | None) -> tuple[bytes, Encoded]:
        """The positions and the values of an edit."""
        chosen, given = self.pair(values, ids)
        positions = self.pack(chosen)
        return positions, encode(fit(as_array(self.part, name, given), len(positions) // 8))


def fit(values: NDArray[Any], count: int) -> NDArray[Any]:
    """One value for each of `count` elements."""
    if values.shape == (count,):
        return values
    if values.ndim == 0:
        return np.broadcast_to(values, count)
    raise EditError(f"there are {count} ids, but the values have the shape {values.shape}")


_is_number = lru_cache(maxsize=256)(_native.is_number)


def as_array(part: Part, name: str, values: Any) -> NDArray[Any]:
    """A property's values: floats if it is a number, with NaN for a gap, and otherwise objects."""
    if not _is_number(part, name):
        return np.asarray(values, dtype=object)
    try:
        try:
            return np.asarray(values, dtype=np.float64)
        except TypeError:
            # NumPy does not know pandas' own gaps.
            objects = np.asarray(values, dtype=object)
            return np.where(pd.isna(objects), np.nan, objects).astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise EditError(f"a {name} must be a number: {error}") from None


def encode(values: NDArray[Any]) -> Encoded:
    return values.tobytes() if values.dtype == np.float64 else [as_text(value) for value in values.flat]


def is_absent(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def as_text(value: object) -> str | None:
    """An id, a word or a flag as a file would spell it."""
    # pandas holds a column of whole numbers with gaps as floats.
    is_whole = isinstance(value, float) and value.is_integer()
    return None if is_absent(value) else f"{value:.0f}" if is_whole else str(value)


def as_csv(table: pd.DataFrame) -> str:
    """The text that a file would hold, for the library's reader of tables. It leaves out the index."""
    rows = [[as_text(cell) for cell in row] for row in table.itertuples(index=False)]
    return pd.DataFrame(rows, columns=table.columns).to_csv(index=False)
