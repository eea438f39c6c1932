"""What all pictures share: the paper's plane, walls, labelled points and colour scales."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rank2kernel.notation.names import label_text
from rank2kernel.roots.formulas import BLOCK
from rank2kernel.roots.level import fold
from rank2kernel.runtime.arrays import Floats, Ints
from rank2kernel.runtime.checks import shown
from rank2kernel.runtime.late import imported
from rank2kernel.runtime.machine import files, memory
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep

if TYPE_CHECKING:
    from matplotlib.figure import Figure


# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
INK, GREY, SHADE = "#222222", "#8A8A8A", "#ECECEC"
SCALE = "viridis"

MAX_CELLS = 2 * 10**7
MAX_DRAWN_LABEL = 10**6
SMALLEST_FONT, _LARGEST_FONT = 5.0, 11.0
_DIGIT_WIDTH = 0.64  # of the font size, in matplotlib's own typeface
_MOST_DISCS = 8000
_DPI, _WIDEST, _HIGHEST = 200, 9.0, 6.4  # the axes are in inches
# For each pixel of a saved image, matplotlib holds a value, its scaled form, a place on the colour
# scale, and the colour.
_RENDERING_BYTES = (3 * 8 + 4) * int(_WIDEST * _HIGHEST * _DPI**2)


def matplotlib(module: str) -> Any:
    return imported(f"matplotlib.{module}")


def save(figure: Figure, path: files.PathLike) -> None:
    """Write a figure as `.png`, `.svg` or `.pdf`, whole or not at all.

    >>> plot.save(plot.weights(g2("7")), "seven.pdf")
    """
    if not isinstance(figure, matplotlib("figure").Figure):
        raise TypeError(f"expected a figure, as plot.weights gives one, not {shown(figure)}")
    kind = files.file_type(path, (".png", ".svg", ".pdf"))
    with files.atomic(path) as file:
        figure.savefig(file, format=kind[1:], dpi=_DPI, bbox_inches="tight")


def check_size(cells: int, largest_label: int, what: str) -> None:
    """Refuse what no picture could show."""
    if cells > MAX_CELLS or largest_label > MAX_DRAWN_LABEL:
        raise ValueError(
            f"{what} is too large to draw: a picture has at most {MAX_CELLS} cells and labels "
            f"up to {MAX_DRAWN_LABEL}; take smaller labels"
        )


def require(what: str, held: int, points: int, cells: int) -> None:
    """Refuse a picture that does not fit in memory, with the `held` bytes of its own arrays.

    Each of its points has a colour value and two steps on the lattice.
    Each cell of its image is a masked float, in our array and in matplotlib's copy.
    """
    rendering = _RENDERING_BYTES if points > _MOST_DISCS else 0
    memory.require(held + (8 + 2 * 8) * points + 2 * (8 + 1) * cells + rendering, what)


def folded(algebra: Algebra, points: Ints) -> tuple[Ints, Ints]:
    """The irrep under each point λ + ρ of the landscape, and its sector's sign, or 0 on a wall."""
    labels, signs = np.empty_like(points), np.empty(len(points), np.int64)
    for at in range(0, len(points), BLOCK):
        block = slice(at, at + BLOCK)
        labels[block], signs[block] = fold(system_of(algebra), points[block] - 1)
    return labels, signs


def tint(colour: str, strength: float = 0.3) -> tuple[float, ...]:
    return tuple(1 - strength * (1 - part) for part in matplotlib("colors").to_rgb(colour))


def signed_scale(values: NDArray[Any]) -> dict[str, Any]:
    """Red below 0 and blue above, with no white between, so that small values keep their sign."""
    shades = matplotlib("pyplot").get_cmap("RdBu")(np.r_[0:0.34:128j, 0.68:1:128j])
    most = float(np.abs(values).max())
    return {"cmap": matplotlib("colors").ListedColormap(shades), "vmin": -most, "vmax": most}


def math_name(name: str) -> str:
    """A name by dimension, with a real bar and primes."""
    number, bar, primes = name.partition("bar")
    text = rf"\overline{{{number}}}{primes}" if bar else name
    return f"${text}$" if bar or "'" in name else text


def width_of(name: str) -> float:
    """In digits."""
    return len(name.replace("bar", "")) - 0.5 * name.count("'")


def algebra_title(algebra: Algebra) -> str:
    name = f"{algebra.name[:-1]}({algebra.name[-1]})"
    return name if algebra.convention == "paper" else f"{name}, Bourbaki labels"


def irrep_title(a: Irrep) -> str:
    labels = label_text(a.labels)
    return labels if a.name == labels else f"{labels} = ${a.latex()}$"


def plane(algebra: Algebra) -> Floats:
    """The (rank, 2) matrix that takes a weight to the paper's (x, y)."""
    matrix = np.zeros((algebra.rank, 2))
    matrix[:, : algebra.rank] = np.multiply(entry_of(algebra).exponents, entry_of(algebra).scales)
    return matrix


def plain_axes(ax: Any) -> Any:
    if not isinstance(ax, matplotlib("axes").Axes) or ax.name != "rectilinear":
        raise TypeError(f"ax must be plain matplotlib axes or None, not {type(ax).__name__}")
    return ax


def figure_of(ax: Any) -> Figure:
    """A notebook shows a cell's value, and then every open figure. So ours close when shown."""
    figure: Figure = ax.figure.figure
    if "inline" in matplotlib("pyplot").get_backend():
        figure._repr_mimebundle_ = partial(_close, figure)  # type: ignore[attr-defined]
    return figure


def _close(figure: Figure, **_: object) -> None:
    """IPython calls this for a value that it shows, and on None draws it in the usual way."""
    matplotlib("pyplot").close(figure)


class Canvas:
    """Axes with true angles, and room for a set of weights on a lattice.

    `basis` spans the lattice whose neighbouring points must not collide. The border is `margin`
    spacings wide, or this `share` of the picture if that is more.
    """

    def __init__(
        self,
        algebra: Algebra,
        ax: Any,
        weights: ArrayLike,
        basis: ArrayLike,
        margin: float = 0.9,
        share: float = 0.04,
    ) -> None:
        self.algebra, self.plane, self.basis = algebra, plane(algebra), np.array(basis)
        self.spacing = float(np.linalg.norm(self.basis @ self.plane, axis=1).min())
        points = np.asarray(weights) @ self.plane
        low, high = points.min(axis=0), points.max(axis=0)
        pad = max(margin * self.spacing, share * (high - low).max())
        span = high - low + 2 * pad
        if algebra.rank == 2:  # a thin strip would leave no room for its own axis labels
            span = np.maximum(span, span.max() / 3)
        else:
            span[1] = max(span[1], span[0] / 8)
        self.low, self.high = (low + high - span) / 2, (low + high + span) / 2
        if ax is None:
            inches = span * min(_WIDEST / span[0], _HIGHEST / span[1], 1.1 / self.spacing)
            size = inches + 2.4
            figure = matplotlib("pyplot").figure(figsize=size)
            ax = figure.add_axes((0.9 / size[0], 1.8 / size[1], *(inches / size)))
        self.ax = plain_axes(ax)
        ax.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), aspect="equal")
        ax.tick_params(labelsize=8)
        ax.set_xlabel(f"${entry_of(algebra).axes[0]}$")
        if algebra.rank == 2:
            ax.set_ylabel(f"${entry_of(algebra).axes[1]}$")
        else:
            ax.set_yticks([])
        box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
        self.points_per_unit = float(min(box.size / span)) * 72 / ax.figure.dpi
        self.width = float(span[0]) * self.points_per_unit

    @property
    def figure(self) -> Figure:
        return figure_of(self.ax)

    def font(self, digits: float, share: float = 0.72) -> float:
        """The size at which so many digits fill a share of the spacing between points."""
        room = share * self.spacing * self.points_per_unit
        return min(room / max(_DIGIT_WIDTH * digits, 1.25), _LARGEST_FONT)

    def walls(self, shade: bool = True, radius: float | None = None) -> None:
        """The walls of the landscape, with the negative sectors shaded."""
        reach = radius or 4 * float(np.hypot(*np.maximum(-self.low, self.high)))
        if self.algebra.rank == 1:
            self.ax.axvline(0, color=GREY, linewidth=0.8, zorder=1)
            if shade:
                self.ax.axvspan(-reach, 0, color=SHADE, linewidth=0, zorder=0)
            return
        for sign, matrix in system_of(self.algebra).weyl_group:
            (x1, y1), (x2, y2) = np.array(matrix) @ self.plane
            first, second = np.degrees([np.arctan2(y1, x1), np.arctan2(y2, x2)])
            if (second - first) % 360 > 180:
                first, second = second, first
            fill = SHADE if shade and sign < 0 else "none"
            style = {"facecolor": fill, "edgecolor": GREY, "linewidth": 0.6, "zorder": 0}
            self.ax.add_patch(matplotlib("patches").Wedge((0, 0), reach, first, second, **style))

    def outline(self, corners: ArrayLike) -> None:
        """The polygon through weights that lie around their mean."""
        points = np.unique(corners, axis=0) @ self.plane
        x, y = (points - points.mean(axis=0)).T
        ring = points[np.argsort(np.arctan2(y, x))]
        self.ax.plot(*np.vstack([ring, ring[:1]]).T, color=INK, linewidth=0.9, zorder=2)

    def marks(self, weights: Ints, size: float, marker: str = "o", **style: Any) -> Any:
        """Markers whose width is `size` spacings."""
        area = (size * self.spacing * self.points_per_unit) ** 2
        style = {"linewidths": 0.8, "zorder": 3, **style}
        return self.ax.scatter(*(weights @ self.plane).T, s=area, marker=marker, **style)

    def texts(
        self, weights: ArrayLike, texts: Sequence[str], size: float, below: float = 0, **style: Any
    ) -> None:
        style = {"ha": "center", "va": "center_baseline", "color": INK, "zorder": 4, **style}
        for (x, y), text in zip(np.asarray(weights) @ self.plane, texts, strict=True):
            self.ax.text(x, y - below * self.spacing, text, fontsize=size, **style)

    def counts(self, weights: Ints, values: NDArray[Any], label: str) -> None:
        """A number on each point, or a colour scale where numbers would be crowded."""
        digits = max(len(str(n)) for n in (values.min(), values.max()))
        if (size := self.font(digits, 0.72)) < SMALLEST_FONT:
            self.colours(weights, values.astype(float), label)
            return
        width = (size * max(_DIGIT_WIDTH * digits, 1.2) + 0.6 * size) / self.points_per_unit
        for chosen, colour in ((values >= 0, BLUE), (values < 0, VERMILION)):
            style: dict[str, Any] = {"color": tint(colour), "edgecolors": colour}
            self.marks(weights[chosen], min(width / self.spacing, 0.92), **style)
        self.texts(weights, [str(n) for n in values.tolist()], size)

    def colours(self, weights: Ints, values: Floats, label: str, **style: Any) -> None:
        """Values as colours, with their scale beside the axes."""
        style = {**(signed_scale(values) if values.min() < 0 else {"cmap": SCALE}), **style}
        if self.algebra.rank == 1:
            height = (self.high[1] - self.low[1]) / 2
            drawn = self._image(weights, values, [0, height], style)
        elif len(weights) > _MOST_DISCS or self.spacing * self.points_per_unit < 3:
            drawn = self._image(weights, values, self.basis[1] @ self.plane, style)
        else:
            drawn = self.marks(weights, 0.95, c=values, linewidths=0, zorder=1, **style)
        gap = 8 / self.width
        bar = self.figure.colorbar(drawn, cax=self.ax.inset_axes((1 + gap, 0, 1.3 * gap, 1)))
        bar.set_label(label, fontsize=9)
        bar.ax.tick_params(labelsize=8)
        if "norm" not in style:
            bar.locator = matplotlib("ticker").MaxNLocator("auto", integer=True, min_n_ticks=1)

    def _image(self, weights: Ints, values: Floats, up: ArrayLike, style: Any) -> Any:
        """One pixel for each cell of the lattice, sheared into place. `up` is its second edge."""
        blocks = [slice(at, at + BLOCK) for at in range(0, len(weights), BLOCK)]
        inverse, steps = np.linalg.inv(self.basis), np.zeros((2, len(weights)), np.int64)
        for block in blocks:  # the steps along the basis from the first weight to each
            steps[: len(inverse), block] = ((weights[block] - weights[0]) @ inverse).round().T
        low, high = steps.min(axis=1), steps.max(axis=1)
        cells = np.full(high - low + 1, np.nan)
        for block in blocks:
            cells[tuple(steps[:, block] - low[:, None])] = values[block]
        shear = np.c_[self.basis[0] @ self.plane, up, weights[0] @ self.plane]
        place = matplotlib("transforms").Affine2D(np.vstack([shear, (0, 0, 1)]))
        image = self.ax.imshow(
            cells.T,
            origin="lower",
            extent=(low[0] - 0.5, high[0] + 0.5, low[1] - 0.5, high[1] + 0.5),
            interpolation="nearest",
            interpolation_stage="data",  # colours the picture's pixels, not all the cells
            transform=place + self.ax.transData,
            zorder=1,
            **style,
        )
        self.ax.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]))
        return image

    def title(self, text: str) -> None:
        self.ax.set_title(f"{algebra_title(self.algebra)}: {text}", fontsize=11)

    def legend(self, entries: Sequence[tuple[str, str, Any, str]]) -> None:
        """One line below the axes, from (label, marker, fill, edge)."""
        line = matplotlib("lines").Line2D
        handles = [
            line([], [], label=label, marker=marker, mfc=fill, mec=edge, ls="", ms=8)
            for label, marker, fill, edge in entries
        ]
        self.ax.legend(
            handles=handles,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=self._below(38),
            ncols=len(handles),
            frameon=False,
            fontsize=9,
            borderaxespad=0,
            handletextpad=0.2,
            columnspacing=1.2,
        )

    def caption(self, text: str) -> None:
        """Text below the legend."""
        style = {"ha": "center", "va": "top", "fontsize": 10, "linespacing": 1.5}
        self.ax.text(0.5, 0, text, transform=self._below(64), **style)

    def _below(self, points: float) -> Any:
        offset_copy = matplotlib("transforms").offset_copy
        return offset_copy(self.ax.transAxes, self.figure, y=-points, units="points")
