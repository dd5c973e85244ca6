"""What steers only EPANET's solver, report and map. We keep it as lines of text, and WNTR as options."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from wntr.network.options import Options

from .._options import seconds
from .crossing import Crossing, Members

Words = list[str]


class Line(NamedTuple):
    """A keyword, and the attributes of a group of WNTR's options that the words after it fill."""

    section: str
    keyword: str
    group: str
    attributes: str
    values: Callable[[Words], list[Any]] = list
    """From those words."""
    words: Callable[[Any], str] = str
    """For one value."""


def _number(words: Words) -> list[Any]:
    return [float(words[0])]


def _text(words: Words) -> list[Any]:
    return [" ".join(words)]


def _choice(words: Words) -> list[Any]:
    return [words[-1].upper()]


def _statistic(words: Words) -> list[Any]:
    names = ("AVERAGED", "MINIMUM", "MAXIMUM", "RANGE", "NONE")
    return [next((name for name in names if name[:2] == words[-1][:2].upper()), words[-1])]


def _step(words: Words) -> list[Any]:
    step = seconds(" ".join(words[1:]))
    return [step] if step else []


def _spaced(values: Any) -> str:
    return " ".join(map(str, values))


_SOLVER = "trials accuracy headerror flowchange checkfreq maxcheck damplimit"
_LINES = [
    *(Line("OPTIONS", name.upper(), "hydraulic", name, _number) for name in _SOLVER.split()),
    Line("OPTIONS", "UNBALANCED", "hydraulic", "unbalanced unbalanced_value"),
    Line("OPTIONS", "HYDRAULICS", "hydraulic", "hydraulics hydraulics_filename"),
    Line("OPTIONS", "TOLERANCE", "quality", "tolerance", _number),
    Line("OPTIONS", "MAP", "graphics", "map_filename", _text),
    Line("TIMES", "QUALITY", "time", "quality_timestep", _step, lambda step: f"TIMESTEP {step} SEC"),
    Line("TIMES", "STATISTIC", "time", "statistic", _statistic),
    Line("REPORT", "PAGE", "report", "pagesize", lambda words: [int(words[0])]),
    Line("REPORT", "FILE", "report", "report_filename", _text),
    *(Line("REPORT", name.upper(), "report", name, _choice) for name in ("status", "summary", "energy")),
    Line("BACKDROP", "DIMENSIONS", "graphics", "dimensions", lambda words: [words], _spaced),
    Line("BACKDROP", "OFFSET", "graphics", "offset", lambda words: [words], _spaced),
    Line("BACKDROP", "UNITS", "graphics", "units"),
    Line("BACKDROP", "FILE", "graphics", "image_filename", _text),
]
# EPANET knows a keyword by its start.
_STEM = 4
_IDS_IN_A_LINE = 10


def set_kept(crossing: Crossing, kept: dict[str, list[str]]) -> None:
    crossing.model._labels = [line for line in kept.pop("LABELS", []) if not line.startswith(";")] or None
    for section, lines in kept.items():
        for words in (line.partition(";")[0].split() for line in lines):
            try:
                is_set = len(words) < 2 or _set(crossing.model.options, section, words[0].upper(), words[1:])
            except ValueError:
                is_set = False
            if not is_set:
                remark = "WNTR has no place for these lines, which have no effect here"
                crossing.remarks.add(remark, f"[{section}] {' '.join(words)}")


def _set(options: Any, section: str, keyword: str, words: Words) -> bool:
    for line in _LINES:
        if line.section == section and keyword.startswith(line.keyword[:_STEM]):
            for attribute, value in zip(line.attributes.split(), line.values(words)):
                setattr(getattr(options, line.group), attribute, value)
            return True
    return section == "REPORT" and _set_report(options.report, keyword.lower(), words)


def _set_report(report: Any, name: str, words: Words) -> bool:
    first = words[0].upper()
    if name[:_STEM] in ("node", "link"):
        part = name[:_STEM] + "s"
        earlier = getattr(report, part) if isinstance(getattr(report, part), list) else []
        setattr(report, part, {"ALL": True, "NONE": False}.get(first, earlier + words))
    elif name in report.report_params and first in ("YES", "NO"):
        report.report_params[name] = first == "YES"
    elif name in report.param_opts and len(words) == 2:
        report.param_opts[name][first] = float(words[1])
    else:
        return False
    return True


def read_kept(crossing: Crossing) -> Members:
    """A line for each option that is not at EPANET's default."""
    options, usual, kept = crossing.model.options, Options(), dict[str, list[str]]()
    # EPANET's default for this depends on other times, so it is always stated.
    vars(usual.time)["quality_timestep"] = None
    for line in _LINES:
        stated, default = (
            [getattr(getattr(source, line.group), attribute) for attribute in line.attributes.split()]
            for source in (options, usual)
        )
        if stated != default and stated[0] is not None:
            words = (line.words(value) for value in stated if value is not None)
            kept.setdefault(line.section, []).append(" ".join([line.keyword, *words]))
    kept.setdefault("REPORT", []).extend(_report_lines(options.report, usual.report))
    kept["LABELS"] = crossing.model._labels or []
    return {section: lines for section, lines in kept.items() if lines}


def _report_lines(report: Any, usual: Any) -> Iterator[str]:
    for part in ("nodes", "links"):
        stated = getattr(report, part) or []
        ids = ["ALL"] if stated is True else [stated] if isinstance(stated, str) else stated
        for start in range(0, len(ids), _IDS_IN_A_LINE):
            yield f"{part.upper()} {_spaced(ids[start : start + _IDS_IN_A_LINE])}"
    for name, is_shown in report.report_params.items():
        if is_shown != usual.report_params.get(name):
            yield f"{name.upper()} {'YES' if is_shown else 'NO'}"
    for name, limits in report.param_opts.items():
        yield from (f"{name.upper()} {word} {value:g}" for word, value in limits.items())
