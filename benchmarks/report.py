"""A saved run, and its tables, in Markdown that also reads well on a terminal."""

import gzip
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.case import OURS

Record = dict[str, Any]
Saved = dict[str, Any]

LEAST_PASSES = 3  # fewer say too little of the noise


def save(saved: Saved, path: Path) -> None:
    """As JSON, which is compressed if the name ends in .gz."""
    data = json.dumps(saved).encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(data, mtime=0) if path.suffix == ".gz" else data)


def load(path: Path) -> Saved:
    data = path.read_bytes()
    with suppress(ValueError, OSError, EOFError):
        saved = json.loads(gzip.decompress(data) if path.suffix == ".gz" else data)
        if isinstance(saved, dict) and "records" in saved:
            return saved
    raise ValueError(f"{path} is not a run that scripts/bench saved")


def duration(seconds: float) -> str:
    units = (1, "s"), (1e-3, "ms"), (1e-6, "µs")
    scale, unit = next((pair for pair in units if seconds >= pair[0]), (1e-9, "ns"))
    return f"{float(f'{seconds / scale:.3g}'):g} {unit}"


def ratio(value: float) -> str:
    """Two digits, which is as far as a ratio repeats."""
    return f"{float(f'{value:.2g}'):,.10g}×"


def marked(value: float) -> str:
    """A loss is in bold."""
    return f"**{ratio(value)}**" if is_loss(value) else ratio(value)


def is_loss(value: float) -> bool:
    return float(f"{value:.2g}") < 1


def table(heads: Sequence[str], rows: Iterable[Sequence[str]], left: int = 1) -> str:
    """The first `left` columns are text, and the others figures."""
    lines = [heads, *rows]
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    rule = ["-" * (w - 1) + ("-" if i < left else ":") for i, w in enumerate(widths)]
    lines.insert(1, rule)
    pads = [str.ljust if i < left else str.rjust for i in range(len(heads))]
    cells = ([pad(x, w) for pad, x, w in zip(pads, line, widths, strict=True)] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def best(record: Record, side: str = OURS) -> float:
    return min(record["times"][side])


def lead(record: Record, rival: str) -> float:
    """The rival's time over ours."""
    return best(record, rival) / best(record)


def records_of(saved: Saved, section: str) -> list[Record]:
    return [record for record in saved["records"] if record["section"] == section]


def cases_table(records: Sequence[Record]) -> str:
    """Our time, and each rival's over ours. Rivals get columns if one case has them all."""
    named = [[*record["times"], *record.get("gave up", ())][1:] for record in records]
    rivals = max(named, key=len)

    def cell(record: Record, rival: str) -> str:
        if rival in record["times"]:
            return marked(lead(record, rival))
        reason = record.get("gave up", {}).get(rival, "")  # or the seconds that were not enough
        return reason if isinstance(reason, str) else f"over {ratio(reason / best(record))}"

    if all(set(some) <= set(rivals) for some in named):
        rows = [[x["name"], duration(best(x)), *(cell(x, y) for y in rivals)] for x in records]
        return table(["job", OURS, *rivals], rows)
    rows = [
        [x["name"], rival, duration(best(x)), cell(x, rival)]
        for x, some in zip(records, named, strict=True)
        for rival in some or [""]
    ]
    return table(["job", "beside", OURS, "ratio"], rows, left=2)


def by_name(records: Iterable[Record]) -> dict[str, list[Record]]:
    sweeps: dict[str, list[Record]] = {}
    for record in records:
        sweeps.setdefault(record["name"], []).append(record)
    return sweeps


def by_family(records: Iterable[Record]) -> dict[str, dict[str, list[Record]]]:
    """Family → algebra → its records by rising size."""
    families: dict[str, dict[str, list[Record]]] = {}
    for name, sweep in by_name(records).items():
        family, algebra = name.split()
        families.setdefault(family, {})[algebra] = sweep
    return families


class Extreme(NamedTuple):
    value: float
    where: str


def worst_lead(sweeps: dict[str, list[Record]], rivals: Sequence[str]) -> Extreme | None:
    found = [
        Extreme(lead(record, rival), f"{algebra} {record['size']}")
        for algebra, sweep in sweeps.items()
        for record in sweep
        for rival in rivals
        if rival in record["times"]
    ]
    return min(found, default=None)


def largest_jump(sweeps: dict[str, list[Record]]) -> Extreme | None:
    """Of our time, from one size to the next."""
    found = [
        Extreme(best(after) / best(before), f"{algebra} {after['size']}")
        for algebra, sweep in sweeps.items()
        for before, after in pairwise(sweep)
    ]
    return max(found, default=None)


def sweeps_table(records: Sequence[Record], formulas: dict[str, str]) -> str:
    def row(family: str, sweeps: dict[str, list[Record]]) -> list[str]:
        ends = sorted({sweep[-1]["size"] for sweep in sweeps.values()})
        leads = worst_lead(sweeps, ["LiE"]), worst_lead(sweeps, ["LiE", "LiE loop"])
        extremes = [x and f"{marked(x.value)} at {x.where}" for x in leads]
        extremes.append((x := largest_jump(sweeps)) and f"{ratio(x.value)} at {x.where}")
        reach = "–".join(map(str, dict.fromkeys([ends[0], ends[-1]])))
        return [family, formulas[family], reach, *(x or "" for x in extremes)]

    heads = ["family", "job", "last n", "worst LiE", "worst LiE loop", "largest jump"]
    return table(heads, (row(*each) for each in by_family(records).items()), left=2)


def section_table(saved: Saved, section: str) -> str:
    records = records_of(saved, section)
    if "size" in records[0]:
        return sweeps_table(records, saved["formulas"])
    return cases_table(records)


def _passes(saved: Saved) -> int:
    return max((len(record["times"][OURS]) for record in saved["records"]), default=0)


def origin(saved: Saved) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in saved["versions"].items())
    passes = "1 pass" if _passes(saved) == 1 else f"{_passes(saved)} passes"
    return f"Commit {saved['commit']}, {passes}, on {saved['machine']}, with {versions}."


def report(saved: Saved, points: bool = False) -> Iterator[str]:
    """Its paragraphs. With `points`, also a table for each sweep."""
    yield origin(saved)
    yield "A ratio is the rival's time over ours, so above 1 we are faster. A loss is in **bold**."
    if _passes(saved) < LEAST_PASSES:
        yield f"With fewer than {LEAST_PASSES} passes, a time or a jump may be mostly noise."
    for section, title in saved["titles"].items():
        if records := records_of(saved, section):
            yield f"## {title} ({section})"
            if points and "size" in records[0]:
                for name, sweep in by_name(records).items():
                    yield cases_table([x | {"name": f"{name} {x['size']}"} for x in sweep])
            yield section_table(saved, section)
    for name, remedy in saved["missing"].items():
        yield f"{name} is not installed, and was left out: {remedy}."
    for name, error in saved["failed"].items():
        yield f"FAILED {name}: {error}"
