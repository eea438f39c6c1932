"""Compares our times in two saved runs."""

import statistics
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.case import OURS
from benchmarks.report import Saved, duration, ratio, table

MARGIN = 1.3
STRETCH = 8  # sizes of a sweep that are judged together


class Change(NamedTuple):
    """Each run's least time, and the median of its passes."""

    name: str
    old: float
    old_median: float
    new: float
    new_median: float

    # The one run's best must lose to the other's ordinary pass, so that luck decides nothing.
    @property
    def slower(self) -> bool:
        return self.new > MARGIN * self.old_median

    @property
    def faster(self) -> bool:
        return self.old > MARGIN * self.new_median


def _times(saved: Saved) -> dict[str, dict[int | None, list[float]]]:
    found: dict[str, dict[int | None, list[float]]] = {}
    for record in saved["records"]:
        sizes = found.setdefault(f"{record['section']}: {record['name']}", {})
        sizes[record.get("size")] = record["times"][OURS]
    return found


def changes(old: Saved, new: Saved) -> Iterator[Change]:
    """One for each case that both runs have, and for each stretch of a sweep."""
    before, after = _times(old), _times(new)
    for name in filter(after.__contains__, before):
        sizes = [size for size in before[name] if size in after[name]]
        parts = max(len(sizes) // STRETCH, 1)
        for part in range(parts):
            some = sizes[part * len(sizes) // parts : (part + 1) * len(sizes) // parts]
            rows = [before[name][size] + after[name][size] for size in some]
            where = "" if some == [None] else f", n = {some[0]} to {some[-1]}"
            yield Change(name + where, *map(statistics.geometric_mean, zip(*rows, strict=True)))


def comparison(old: Saved, new: Saved) -> tuple[list[str], bool]:
    """The paragraphs, and whether all is well."""
    found = sorted(changes(old, new), key=lambda change: change.old / change.new)
    slower = [change for change in found if change.slower]
    faster = [change for change in found if change.faster]
    text = [f"From commit {old['commit']} to {new['commit']}."]
    if old["machine"] != new["machine"]:
        text.append(f"The machines differ: {old['machine']}, and {new['machine']}.")
    for title, some in ("Faster", faster), ("Slower", slower):
        rows = [[x.name, duration(x.old), duration(x.new), ratio(x.new / x.old)] for x in some]
        text += [f"## {title}", table(["case", "old", "new", "new / old"], rows)] if rows else []
    broken = [name for name in new["failed"] if name not in old["failed"]]
    text += [f"FAILED {name}: {new['failed'][name].strip()}" for name in broken]
    text.append(f"Of {len(found)} cases in both runs, {len(slower)} slower, {len(faster)} faster.")
    return text, bool(found) and not slower and not broken
