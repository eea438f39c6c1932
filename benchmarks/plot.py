"""One picture of all the sweeps."""

from collections.abc import Sequence
from pathlib import Path

from benchmarks.case import OURS, installed
from benchmarks.report import Record, best, by_family, duration

COLOURS = {"su2": "#009E73", "su3": "#0072B2", "so5": "#E69F00", "g2": "#CC3311"}
STYLES = {OURS: "-", "LiE": ":"}
COLUMNS = 4


def draw(records: Sequence[Record], formulas: dict[str, str], path: Path) -> None:
    families = by_family(records)
    rows = -(-len(families) // COLUMNS)
    size = 2.6 * COLUMNS, 1.75 * rows + 0.5
    figure = installed("matplotlib.figure").Figure(size, layout="constrained")
    axes = figure.subplots(rows, COLUMNS, sharey=True, squeeze=False).ravel()
    for ax, (family, sweeps) in zip(axes, families.items(), strict=False):
        for algebra, sweep in sweeps.items():
            for side, style in STYLES.items():
                timed = [record for record in sweep if side in record["times"]]
                sizes, times = [x["size"] for x in timed], [best(x, side) for x in timed]
                ax.loglog(sizes, times, style, color=COLOURS[algebra], linewidth=1.2)
        ax.set_title(formulas[family], fontsize=8.5)
        ax.xaxis.set_major_formatter(
            lambda x, _: f"{x:g}" if x < 1e4 else f"{x:.0e}".replace("e+0", "e")
        )
        ax.xaxis.set_major_locator(_ticks(*ax.get_xlim()))
        ax.set_yticks(ticks := [1e-6, 1e-4, 1e-2], map(duration, ticks))
        ax.minorticks_off()
        ax.tick_params(labelsize=8)
        ax.grid(color="#ECECEC")
    for ax in axes[len(families) :]:
        ax.set_visible(False)
    line = installed("matplotlib.lines").Line2D
    key = [line([], [], color=colour, label=name) for name, colour in COLOURS.items()]
    key += [line([], [], color="black", linestyle=x, label=side) for side, x in STYLES.items()]
    title = "CPU time against the size n; F is the smallest irrep, and A the adjoint"
    figure.legend(handles=key, title=title, loc="outside upper center", ncols=6, frameon=False)
    figure.savefig(path, dpi=100)


def _ticks(low: float, high: float) -> object:
    steps = (1, 2, 5) if high < 100 * low else (1,)
    return installed("matplotlib.ticker").LogLocator(subs=steps)
