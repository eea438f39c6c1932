"""Makes the manual's tables and plot from one saved run.

A page marks each block by `<!-- bench: NAME -->` and `<!-- /bench -->`.
"""

import re
import textwrap
from pathlib import Path

from benchmarks import plot, report
from benchmarks.report import Saved

ROOT = Path(__file__).parent.parent
RUN = ROOT / "benchmarks/published.json.gz"
PAGES = ROOT / "docs/performance.md", ROOT / "README.md"
PICTURE = ROOT / "docs/images/scaling.png"

_BLOCK = re.compile(r"(<!-- bench: (\w+) -->\n).*?(<!-- /bench -->)", re.DOTALL)

# A case → its name in the README.
HEADLINES = {
    "su3 (1,1) × (1,1)": "su3 8 × 8",
    "su3 (9,9) × (9,9)": "su3 (9,9)²",
    "g2 (9,9) × (9,9)": "g2 (9,9)²",
    "su3 (100,100) × (100,100)": "su3 (100,100)²",
    "g2 (100,100) × (100,100)": "g2 (100,100)²",
    "su3, all 10,000 pairs up to 9": "a batch of 10,000 su3 pairs",
    "g2, all 10,000 pairs up to 9": "a batch of 10,000 g2 pairs",
    "the command that prints g2 (9,9)²": "the whole command, g2 (9,9)²",
    "the command that prints g2 (100,100)²": "the whole command, g2 (100,100)²",
}


def _headlines(saved: Saved) -> str:
    records = {record["name"]: record for record in saved["records"]}

    def row(name: str, shown: str) -> report.Record:
        times = {side: x for side, x in records[name]["times"].items() if side != "lrcalc"}
        return records[name] | {"name": shown, "times": times}

    return report.cases_table([row(*each) for each in HEADLINES.items() if each[0] in records])


def _losses(saved: Saved) -> str:
    """For each section, the sides that were ever quicker than ours, with our worst ratio."""
    rows = []
    for section, title in saved["titles"].items():
        worst: dict[str, float] = {}
        for record in report.records_of(saved, section):
            for side in list(record["times"])[1:]:
                worst[side] = min(worst.get(side, 1), report.lead(record, side))
        if lost := [
            f"{side} ({report.ratio(x)})" for side, x in worst.items() if report.is_loss(x)
        ]:
            rows.append(f"- {title}: {'; '.join(lost)}.")
    return "\n".join(textwrap.fill(row, 100, subsequent_indent="  ") for row in rows)


def block(saved: Saved, name: str) -> str:
    if name == "origin":
        absent = [f"{peer} was not installed." for peer in saved["missing"]]
        return textwrap.fill(" ".join([report.origin(saved), *absent]), 100)
    if name == "headlines":
        return _headlines(saved)
    return _losses(saved) if name == "losses" else report.section_table(saved, name)


def remade(text: str, saved: Saved) -> str:
    return _BLOCK.sub(lambda found: f"{found[1]}\n{block(saved, found[2])}\n\n{found[3]}", text)


def publish(saved: Saved) -> None:
    text = PAGES[0].read_text(encoding="utf-8")
    wanted = {found[2] for found in _BLOCK.finditer(text)} - {"origin", "headlines", "losses"}
    if absent := wanted - {record["section"] for record in saved["records"]}:
        raise ValueError(f"the run lacks the sections {', '.join(sorted(absent))}")
    if saved["failed"]:
        raise ValueError("a run with a failed case is not published")
    plot.draw(report.records_of(saved, "sweeps"), saved["formulas"], PICTURE)
    report.save(saved, RUN)
    for page in PAGES:
        page.write_text(remade(page.read_text(encoding="utf-8"), saved), encoding="utf-8")
