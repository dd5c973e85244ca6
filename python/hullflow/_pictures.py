"""Maps, charts and the report, which show themselves in a notebook."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

from . import _native
from ._core import Core
from ._criteria import Criteria, limits_of
from ._errors import UsageError, tell
from ._options import Outcome, Progress, Solving, Time, Watch, id_list, seconds_if_given, solving_of, time_at

if TYPE_CHECKING:
    from typing_extensions import Unpack


InstantView: TypeAlias = Literal["map", "valves", "profile", "convergence"]
View: TypeAlias = Literal[InstantView, "timeline", "series"]


class Look(TypedDict, total=False):
    """The keywords that say what to draw, which are the flags of `hullflow plot` of the same names."""

    node_value: str
    link_value: str
    nodes: Iterable[str]
    links: Iterable[str]
    around: str | None
    nearest: int
    labels: Literal["ids", "values", "none"]
    path: Iterable[str]
    size: tuple[int, int] | None


def look_of(view: View, given: Look) -> dict[str, Any]:
    """What `python/src/pictures.rs` takes."""
    for name in given:
        if name not in Look.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
    size = given.get("size")
    return {
        "view": view,
        "node_value": given.get("node_value", "pressure"),
        "link_value": given.get("link_value", "flow"),
        "nodes": id_list(given.get("nodes", ())),
        "links": id_list(given.get("links", ())),
        "around": given.get("around"),
        "nearest": given.get("nearest", 40),
        "labels": given.get("labels", "ids"),
        "path": id_list(given.get("path", ())),
        "size": size and tuple(size),
    }


@dataclass(frozen=True)
class _Files:
    """A drawing as it is pickled: the two files that it can give."""

    text: str
    image: bytes

    def svg(self) -> str:
        return self.text

    def png(self) -> bytes:
        return self.image


class Picture:
    """A map or a chart. `outcome` is that of what it shows."""

    def __init__(self, drawing: _native.Drawing | _Files, outcome: Outcome) -> None:
        self._drawing, self.outcome = drawing, outcome

    def __reduce__(self) -> tuple[type[Picture], tuple[_Files, Outcome]]:
        return Picture, (_Files(self.to_svg(), self.to_png()), self.outcome)

    def __copy__(self) -> Picture:
        # Nothing can change a drawing, so copies share it.
        return Picture(self._drawing, self.outcome)

    def __deepcopy__(self, memo: object) -> Picture:
        return self.__copy__()

    def to_svg(self) -> str:
        """The text of an SVG file."""
        return self._drawing.svg()

    def to_png(self) -> bytes:
        """The bytes of a PNG file."""
        return self._drawing.png()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes an `.svg` or `.png` file, whole or not at all."""
        suffix = Path(path).suffix.lower()
        if suffix not in (".svg", ".png"):
            raise UsageError("the name must end in .svg or .png")
        _native.save(path, self.to_png() if suffix == ".png" else self.to_svg().encode())

    def _repr_png_(self) -> bytes:
        # Inline SVGs would share their ids and fonts across a notebook.
        return self.to_png()


@dataclass(frozen=True)
class Page:
    """The report: one page that works offline. `outcome` is that of what it shows."""

    html: str = field(repr=False)
    outcome: Outcome

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the page, whole or not at all."""
        _native.save(path, self.html.encode())

    def _repr_html_(self) -> str:
        frame = 'title="hullflow report" sandbox="allow-scripts allow-downloads" width="100%" height="800"'
        return f'<iframe {frame} style="border: 0" srcdoc="{html.escape(self.html)}"></iframe>'


class Pictures(Core):
    def plot(
        self,
        view: View = "map",
        *,
        at: Time | None = None,
        duration: Time | None = None,
        title: str | None = None,
        quality: str | None = None,
        criteria: Criteria | None = None,
        node_value: str = "pressure",
        link_value: str = "flow",
        nodes: Iterable[str] = (),
        links: Iterable[str] = (),
        around: str | None = None,
        nearest: int = 40,
        labels: Literal["ids", "values", "none"] = "ids",
        path: Iterable[str] = (),
        size: tuple[int, int] | None = None,
        **solving: Unpack[Solving],
    ) -> Picture:
        """Solves the network and draws it. The keywords are the flags of `hullflow plot`."""
        look = Look(
            node_value=node_value,
            link_value=link_value,
            nodes=nodes,
            links=links,
            around=around,
            nearest=nearest,
            labels=labels,
            path=path,
            size=size,
        )
        occasion = {
            **_occasion(self._model, at, duration, quality, solving),
            "criteria": limits_of(criteria, self._model),
        }
        drawing, outcome, _ = _native.plot(self._model, occasion, (title, self._source), look_of(view, look))
        return Picture(drawing, outcome)

    def report(
        self,
        *,
        at: Time | None = None,
        duration: Time | None = None,
        title: str | None = None,
        quality: str | None = None,
        criteria: Criteria | None = None,
        progress: Progress = False,
        **solving: Unpack[Solving],
    ) -> Page:
        """The page of `hullflow report`: of the whole run, or of the instant `at`."""
        occasion = {
            **_occasion(self._model, at, duration, quality, solving),
            "criteria": limits_of(criteria, self._model),
        }
        text, outcome, notes = _native.report(self._model, occasion, (title, self._source), Watch(progress))
        tell(notes)
        return Page(text, outcome)


def _occasion(
    model: _native.Model, at: Time | None, duration: Time | None, quality: str | None, solving: Solving
) -> dict[str, Any]:
    if at is not None and duration is not None:
        raise UsageError("give a time `at` or a duration, but not both")
    times = {"at": None if at is None else time_at(model, at), "duration": seconds_if_given(duration)}
    return {**times, "quality": quality, "solving": solving_of(solving)}
