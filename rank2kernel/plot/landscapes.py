"""Pictures of the landscape of irreps."""

from __future__ import annotations

from math import pi, prod
from typing import TYPE_CHECKING, Any

import numpy as np

from rank2kernel.notation.names import names_of
from rank2kernel.plot import canvas as look
from rank2kernel.plot.canvas import Canvas, check_size, tint
from rank2kernel.roots.formulas import blockwise, dims, rough_dims
from rank2kernel.runtime.checks import natural
from rank2kernel.values.access import entry_of, system_of
from rank2kernel.values.algebra import Algebra, as_algebra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CLASSES = (("o", look.BLUE), ("s", look.ORANGE), ("h", look.GREEN))
_CLASS_NAMES = {2: "duality", 3: "triality"}


def _reach(algebra: Algebra, radius: int) -> float:
    """`radius` steps between neighbouring points, in the paper's units."""
    steps = natural(radius, "the radius", least=1)
    check_size(25 * steps**2, steps, f"a landscape of radius {steps}")
    return steps * float(np.linalg.norm(look.plane(algebra), axis=1).min())


def landscape(alg: Algebra | str, ax: Axes | None = None, *, radius: int = 8) -> Figure:
    """The landscape: each irrep at λ + ρ, and again in every other sector.

    It shows the walls, each sector's sign, the names by dimension, and duality or triality by
    colour and shape. `radius` counts steps between neighbouring points.

    >>> figure = plot.landscape(su3)
    """
    algebra = as_algebra(alg)
    system, plane, reach = system_of(algebra), look.plane(algebra), _reach(algebra, radius)
    # No label within the circle is larger than these.
    bounds = (reach * np.linalg.norm(np.linalg.pinv(plane), axis=0) + 1e-6).astype(int)
    cells = prod((2 * bounds + 1).tolist())
    count = cells if system.rank == 1 else int(pi * reach**2 / abs(np.linalg.det(plane)))
    # A point has its labels, the irrep under it and a sign.
    look.require(f"a landscape of radius {radius}", 8 * (2 * system.rank + 1) * count, count, cells)
    points = np.indices(2 * bounds + 1).reshape(system.rank, -1).T - bounds
    points = points[blockwise(lambda x: np.hypot(*(x @ plane).T) <= reach * (1 + 1e-9), points)]
    labels, signs = look.folded(algebra, points)
    if not signs.any():
        raise ValueError(f"a radius of {radius} reaches no irrep of {algebra.name}; raise it")
    rim = reach * (1 + 0.7 / radius)
    edge = rim + 0.06 * reach
    canvas = Canvas(
        algebra,
        ax,
        np.r_[np.eye(2), -np.eye(2)] * edge @ np.linalg.pinv(plane),
        system.identity,
        0.4,
    )
    canvas.walls(radius=rim if system.rank == 2 else None)

    for sign, matrix in system.weyl_group:
        edges = np.array(matrix) / np.linalg.norm(np.array(matrix) @ plane, axis=1)[:, None]
        middle = edges.sum(axis=0)
        place = middle * edge / np.linalg.norm(middle @ plane)
        canvas.texts([place], ["$+$" if sign > 0 else "$-$"], 15)

    on_walls, points, labels = points[signs == 0], points[signs != 0], labels[signs != 0]
    if canvas.font(len(str(int(rough_dims(system, labels).max()))) + 0.5, 0.8) < look.SMALLEST_FONT:
        scale = look.matplotlib("colors").LogNorm()
        canvas.colours(points, rough_dims(system, labels), "dimension", norm=scale)
    else:
        names = names_of(
            entry_of(algebra), list(map(tuple, labels.tolist())), dims(system, labels).tolist()
        )
        charges = labels @ system.row_form % system.center_order
        classes = _CLASSES[: system.center_order]
        for charge, (marker, colour) in enumerate(classes):
            size = {"o": 0.82, "s": 0.68, "h": 0.9}[marker]
            canvas.marks(
                points[charges == charge], size, marker, color=tint(colour), edgecolors=colour
            )
        canvas.marks(on_walls, 0.12, color=look.GREY, linewidths=0)
        size = canvas.font(max(map(look.width_of, names)), 0.62 if len(classes) > 1 else 0.7)
        canvas.texts(points, list(map(look.math_name, names)), max(size, look.SMALLEST_FONT))
        if kind := _CLASS_NAMES.get(system.center_order):
            canvas.legend([(f"{kind} {k}", m, tint(c), c) for k, (m, c) in enumerate(classes)])
    canvas.title("the landscape of irreps")
    return canvas.figure


def dimension_surface(alg: Algebra | str, ax: Axes | None = None, *, radius: int = 8) -> Figure:
    """|D| over the landscape: Weyl's dimension formula, which vanishes on the walls.

    `ax` must have `projection="3d"`. In su(2) the landscape is a line, and |D| a curve.

    >>> figure = plot.dimension_surface(g2)
    """
    algebra = as_algebra(alg)
    system, plane, reach = system_of(algebra), look.plane(algebra), _reach(algebra, radius)
    axes: Any = ax
    if axes is None:
        figure = look.matplotlib("pyplot").figure(figsize=(7, 6) if system.rank == 2 else (6, 3.5))
        axes = figure.add_subplot(projection="3d" if system.rank == 2 else None)
    elif system.rank == 1:
        look.plain_axes(axes)
    elif getattr(axes, "name", None) != "3d":
        raise TypeError("a surface needs 3D axes; make them with add_subplot(projection='3d')")

    if system.rank == 1:
        line = np.arange(-radius, radius + 1)
        axes.plot(line, abs(line), color=look.BLUE, marker="o" if radius < 40 else "")
        axes.set(xlabel=f"${entry_of(algebra).axes[0]}$", ylabel="$|D|$")
    else:
        # Every wall is a line of this mesh, so the valleys stay sharp.
        r, angle = np.meshgrid(np.linspace(0, reach, 41), np.linspace(0, 2 * np.pi, 241))
        x, y = r * np.cos(angle), r * np.sin(angle)
        shifted = np.stack([x, y], axis=-1) @ np.linalg.inv(plane)
        height = (
            abs((shifted @ np.transpose(system.coroots)).prod(axis=-1)) / system.dim_denominator
        )
        style = {"cmap": look.SCALE, "linewidth": 0, "antialiased": False, "rasterized": True}
        axes.plot_surface(x, y, height, rstride=1, cstride=1, **style)
        axes.set(xlabel=f"${entry_of(algebra).axes[0]}$", ylabel=f"${entry_of(algebra).axes[1]}$")
        axes.set_zlabel("$|D|$", labelpad=6)
        axes.set_box_aspect((1, 1, 0.55), zoom=0.9)
        axes.view_init(elev=42, azim=-62)
        axes.locator_params(nbins=5)
    axes.tick_params(labelsize=8)
    axes.set_title(f"{look.algebra_title(algebra)}: the dimension over the landscape", fontsize=11)
    return look.figure_of(axes)
