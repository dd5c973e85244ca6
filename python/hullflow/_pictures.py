"""Maps, charts and the report, which show themselves in a notebook."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._core import Core
from ._errors import UsageError, tell
from ._options import Outcome, Progress, Solving, Time, Watch, id_list, seconds_if_given, solving_of

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Picture:
    """A map or a chart. `outcome` is that of what it shows."""

    def __init__(self, drawing: _native.Drawing, outcome: Outcome) -> None:
        self._drawing, self.outcome = drawing, outcome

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
        view: Literal["map", "valves", "timeline", "series", "profile", "convergence"] = "map",
        *,
        at: Time | None = None,
        duration: Time | None = None,
        title: str | None = None,
        quality: str | None = None,
        node_value: Literal["pressure", "head", "demand", "quality"] = "pressure",
        link_value: Literal["flow", "velocity", "headloss", "quality"] = "flow",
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
        look = {
            "view": view,
            "node_value": node_value,
            "link_value": link_value,
            "nodes": id_list(nodes),
            "links": id_list(links),
            "around": around,
            "nearest": nearest,
            "labels": labels,
            "path": id_list(path),
            "size": size and tuple(size),
        }
        return Picture(
            *_native.plot(self._model, self._occasion(at, duration, title, quality, solving), look)
        )

    def report(
        self,
        *,
        at: Time | None = None,
        duration: Time | None = None,
        title: str | None = None,
        quality: str | None = None,
        progress: Progress = False,
        **solving: Unpack[Solving],
    ) -> Page:
        """The page of `hullflow report`: of the whole run, or of the instant `at`."""
        occasion = self._occasion(at, duration, title, quality, solving)
        text, outcome, remark = _native.report(self._model, occasion, Watch(progress))
        tell([remark] if remark else [])
        return Page(text, outcome)

    def _occasion(
        self, at: Time | None, duration: Time | None, title: str | None, quality: str | None, solving: Solving
    ) -> dict[str, Any]:
        if at is not None and duration is not None:
            raise UsageError("give a time `at` or a duration, but not both")
        times = {"at": seconds_if_given(at), "duration": seconds_if_given(duration)}
        return {
            **times,
            "title": title,
            "quality": quality,
            "source": self._source,
            "solving": solving_of(solving),
        }
