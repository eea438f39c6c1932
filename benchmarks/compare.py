"""Compares our times in two saved runs."""

import statistics
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.case import OURS
from benchmarks.report import LEAST_PASSES, Saved, duration, ratio, table

STRETCH = 8  # sizes of a sweep that are judged together


class Timing(NamedTuple):
    least: float
    median: float  # of the passes
    pace: float  # the time of a fixed loop

    def loses_to(self, other: "Timing") -> bool:
        """Its best pass must lose to the other's ordinary one, and by more if the machine was slow.

        A job of over a millisecond waits for memory, and repeats less well.
        """
        margin = 1.25 if other.least < 1e-3 else 1.5
        return self.least > margin * other.median * max(self.pace / other.pace, 1)


class Change(NamedTuple):
    name: str
    old: Timing
    new: Timing


def _times(saved: Saved) -> dict[str, dict[int | None, Timing]]:
    found: dict[str, dict[int | None, Timing]] = {}
    for record in saved["records"]:
        if len(passes := record["times"][OURS]) >= LEAST_PASSES:
            sizes = found.setdefault(f"{record['section']}: {record['name']}", {})
            sizes[record.get("size")] = Timing(
                min(passes), statistics.median(passes), record["pace"]
            )
    return found


def changes(old: Saved, new: Saved) -> Iterator[Change]:
    """One for each case that both runs have, and for each stretch of a sweep."""
    before, after = _times(old), _times(new)
    for name in filter(after.__contains__, before):
        sizes = [size for size in before[name] if size in after[name]]
        parts = -(-len(sizes) // STRETCH)
        for part in range(parts):
            some = sizes[part * len(sizes) // parts : (part + 1) * len(sizes) // parts]
            where = "" if some == [None] else f", n = {some[0]} to {some[-1]}"
            yield Change(
                name + where, *(_mean([x[name][n] for n in some]) for x in (before, after))
            )


def _mean(timings: list[Timing]) -> Timing:
    return Timing(*map(statistics.geometric_mean, zip(*timings, strict=True)))


def comparison(old: Saved, new: Saved) -> tuple[list[str], bool]:
    """The paragraphs, and whether all is well."""
    found = sorted(changes(old, new), key=lambda change: change.old.least / change.new.least)
    slower = [change for change in found if change.new.loses_to(change.old)]
    faster = [change for change in found if change.old.loses_to(change.new)]
    text = [f"From commit {old['commit']} to {new['commit']}."]
    if old["machine"] != new["machine"]:
        text.append(f"The machines differ: {old['machine']}, and {new['machine']}.")
    for title, some in ("Faster", faster), ("Slower", slower):
        rows = [
            [name, duration(a.least), duration(b.least), ratio(b.least / a.least)]
            for name, a, b in some
        ]
        text += [f"## {title}", table(["case", "old", "new", "new / old"], rows)] if rows else []
    broken = [name for name in new["failed"] if name not in old["failed"]]
    text += [f"FAILED {name}: {new['failed'][name]}" for name in broken]
    shared = f"Both runs have {LEAST_PASSES} or more passes of {len(found)} cases"
    text.append(f"{shared}: {len(slower)} slower, {len(faster)} faster.")
    return text, bool(found) and not slower and not broken
