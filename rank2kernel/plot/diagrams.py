"""Pictures of weight diagrams and of products."""

from __future__ import annotations

from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np

from rank2kernel.notation.names import label_text, names_of
from rank2kernel.notation.writing.listing import Listing
from rank2kernel.notation.writing.printing import SimpleNaming, latex_name
from rank2kernel.plot import canvas as look
from rank2kernel.plot.canvas import Canvas, check_size, irrep_title, tint
from rank2kernel.roots.formulas import dims
from rank2kernel.runtime.arrays import Ints, largest
from rank2kernel.values.access import entry_of, system_of, terms_of
from rank2kernel.values.arguments import IrrepLike, flag, irreps
from rank2kernel.values.decomposition import Decomposition, Representation, common_algebra
from rank2kernel.values.diagram import WeightDiagram, weight_blocks
from rank2kernel.values.irrep import Irrep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CAPTION_TERMS = 16
# Shape tells the three apart as well as colour does, so that they survive in greyscale.
_STATES = {
    1: ("positive sector", "o", look.BLUE),
    -1: ("negative sector", "s", look.VERMILION),
    0: ("on a wall", "D", look.GREY),
}


def _diagram(a: Irrep) -> tuple[WeightDiagram, Ints]:
    """The diagram, if a picture can show it, and the corners of its outline."""
    system = system_of(irreps(a)[0])
    cells = prod(n + 1 for n in system.extent(a.labels))
    check_size(cells, max(a.labels), f"the weight diagram of {a!r}")
    return WeightDiagram(a), np.array([np.dot(a.labels, w) for _, w in system.weyl_group])


def weights(a: Irrep, ax: Axes | None = None, *, sector: bool = False) -> Figure:
    """The weight diagram of a, with its outline and degeneracies.

    With `sector`, only the dominant sector is drawn; the rest are its mirror images.

    >>> figure = plot.weights(so5(9, 9), sector=True)
    """
    sector, (diagram, corners) = flag(sector, "sector"), _diagram(a)
    algebra, share = a.algebra, len(corners) if sector else 1
    count = len(diagram) // share  # each has its labels and degeneracy
    held = diagram.array.nbytes + 8 * (algebra.rank + 1) * count
    look.require(f"a picture of {a!r}", held, count, diagram.array.size // (4 if sector else 1))
    blocks = weight_blocks(diagram, dominant=sector)
    points, degeneracies = map(np.concatenate, zip(*blocks, strict=True))
    if sector:
        # The outline meets each wall halfway to the corner's mirror image.
        halfway = a.labels - np.reshape(a.labels, (-1, 1)) * algebra.cartan_matrix / 2
        corners = np.vstack([halfway, a.labels, system_of(algebra).zero])
    canvas = Canvas(algebra, ax, corners, algebra.cartan_matrix, margin=0.7)
    canvas.outline(corners)
    canvas.counts(points, degeneracies, "degeneracy")
    canvas.title(irrep_title(a) + (", one sector" if sector else ""))
    return canvas.figure


def reduction(a: IrrepLike, b: IrrepLike, ax: Axes | None = None) -> Figure:
    """The weight diagram of a, laid on the landscape at b, with the product as its caption.

    Each state shows its degeneracy, its sector's sign, and the name of the irrep under it.

    >>> figure = plot.reduction(so5("40"), so5("16"))
    """
    algebra, (a, b) = irreps(a, b)
    system, (diagram, corners) = system_of(algebra), _diagram(a)
    check_size(0, max(b.labels), f"the landscape at {b!r}")
    # A weight has its labels, its point, the irrep under it, a degeneracy, a sign and a term.
    held = diagram.array.nbytes + 8 * (4 * algebra.rank + 3) * len(diagram)
    look.require(f"a picture of {a!r} x {b!r}", held, len(diagram), diagram.array.size)
    centre = np.add(b.labels, 1)
    points, degeneracies = diagram.weights + centre, diagram.degeneracies
    under, signs = look.folded(algebra, points)
    in_view = corners + centre if (signs == 1).all() else np.vstack([corners + centre, 0 * centre])
    canvas = Canvas(algebra, ax, in_view, system.cartan)
    canvas.walls()
    canvas.outline(corners + centre)

    digits = len(str(degeneracies.max()))
    if (size := canvas.font(digits, 0.3)) >= look.SMALLEST_FONT:
        _name_irreps(canvas, points[signs != 0], under[signs != 0], signs[signs != 0])
        width = 0.46
    else:
        size, width = canvas.font(digits, 0.55), 0.8
    if size >= look.SMALLEST_FONT:
        width = min(
            width, 2.4 * size * max(digits / 2, 1) / canvas.points_per_unit / canvas.spacing
        )
        for sign, (_, marker, colour) in _STATES.items():
            style = {"color": tint(colour, 0.35 * abs(sign)), "edgecolors": colour}
            canvas.marks(points[signs == sign], width * (1 if sign > 0 else 0.85), marker, **style)
        canvas.texts(points, [str(n) for n in degeneracies.tolist()], size)
        canvas.legend([(t, m, tint(c, 0.35 * abs(s)), c) for s, (t, m, c) in _STATES.items()])
    else:
        signed = np.where(signs != 0, degeneracies * signs, np.nan)
        canvas.colours(points, signed, "signed degeneracy", **look.signed_scale(degeneracies))
        canvas.marks(points[signs == 0], 0.5, "D", color=look.INK, linewidths=0)
        canvas.legend([("on a wall", "D", look.INK, look.INK)])
    canvas.title(f"{irrep_title(a)} laid on {irrep_title(b)}")
    canvas.caption(_equation(a, b, a * b, max(canvas.width, 330)))
    return canvas.figure


def _name_irreps(canvas: Canvas, points: Ints, labels: Ints, signs: Ints) -> None:
    rows = list(map(tuple, labels.tolist()))
    names = names_of(
        entry_of(canvas.algebra), rows, dims(system_of(canvas.algebra), labels).tolist()
    )
    size = min(canvas.font(max(map(look.width_of, names)) + 2, 0.8), canvas.font(1, 0.26), 9)
    if size >= look.SMALLEST_FONT:
        for point, name, sign in zip(points, names, signs, strict=True):
            # The box hides the outline where that would cross the name.
            box = {"facecolor": "white" if sign > 0 else look.SHADE, "linewidth": 0, "pad": 0.8}
            canvas.texts([point], [f"${latex_name(name)}$"], size, below=0.36, bbox=box, zorder=2.5)


def _equation(a: Irrep, b: Irrep, product: Decomposition, width: float) -> str:
    """The product in lines of at most `width` points, cut short if it is long."""
    listing = Listing(SimpleNaming(entry_of(a.algebra)), terms_of(product))
    total = "".join(listing.pieces(latex=True, limit=_CAPTION_TERMS))
    first, *rest = total.split(" + ")
    pieces = [rf"{a.latex()} \times {b.latex()} = {first}", *(f"+ {term}" for term in rest)]
    if len(product) > _CAPTION_TERMS:
        pieces.append(rf"+ \ldots\ ({len(product)}\ \mathrm{{terms}})")
    measure: Any = look.matplotlib("textpath").TextPath
    lines = pieces[:1]
    for piece in pieces[1:]:
        if measure((0, 0), f"${lines[-1]} {piece}$", size=10).get_extents().width <= width:
            lines[-1] += f" {piece}"
        else:
            lines.append(piece)
    return "\n".join(f"${line}$" for line in lines)


def multiplicities(x: Representation, ax: Axes | None = None) -> Figure:
    """The multiplicities of a decomposition, each at its irrep's place in the landscape.

    Each irrep shows its labels. Where those would be crowded, lines of constant p and q do.

    >>> figure = plot.multiplicities(g2(100, 100) * g2(100, 100))
    """
    algebra = common_algebra([x])
    system, (labels, values) = system_of(algebra), terms_of(x)
    if not len(labels):
        raise ValueError("the decomposition is 0, so there is nothing to draw")
    one_class = not ((labels - labels[0]) @ system.row_form % system.center_order).any()
    basis = system.cartan if one_class else system.identity
    spread = np.ptp(labels @ np.linalg.inv(basis), axis=0)
    check_size(cells := int((spread + 1).prod()), int(labels.max()), "this decomposition")
    look.require("a picture of this decomposition", labels.nbytes, len(labels), cells)
    canvas = Canvas(algebra, ax, labels + 1, basis, share=0.16)
    canvas.walls(shade=False)
    if (digits := largest(values).bit_length() * 3 // 10) > 15:  # floats would overflow
        scaled = (values // 10 ** (digits - 12)).astype(float) / 1e12
        canvas.colours(labels + 1, scaled, f"multiplicity / $10^{{{digits}}}$", norm=None)
    else:
        canvas.counts(labels + 1, values, "multiplicity")
    _show_labels(canvas, labels)
    canvas.title(f"multiplicities of {len(labels):,} irreps")
    return canvas.figure


def _show_labels(canvas: Canvas, labels: Ints) -> None:
    widest = label_text(labels.max(axis=0).tolist())
    size = min(canvas.font(len(widest) - 1, 0.8), canvas.font(1, 0.24), 9)
    if size >= look.SMALLEST_FONT:
        canvas.texts(labels + 1, list(map(label_text, labels.tolist())), size, below=0.4)
        return
    ticks = look.matplotlib("ticker").MaxNLocator(6, integer=True, steps=[1, 2, 5, 10])
    for column, name in enumerate("pq"[: labels.shape[1]]):
        own, other = labels[:, column], labels[:, -1 - column]
        for tick in map(int, ticks.tick_values(own.min(), own.max())):
            # Irreps of one centre charge miss some lines, so a line's neighbours give its length.
            near = other[abs(own - tick) <= 1]
            if max(own.min(), 1) <= tick <= own.max():
                span = (near.min(), near.max()) if len(near) else (other.min(), other.max())
                ends = np.array([(tick, end) for end in span])[:, :: -1 if column else 1]
                _label_line(canvas, ends[:, : labels.shape[1]] + 1, column, f"${name} = {tick}$")


def _label_line(canvas: Canvas, points: Ints, column: int, text: str) -> None:
    """The line between two points that share one label. The text goes on along it."""
    ends, style = points @ canvas.plane, {"ha": "center", "va": "top", "rotation": 0}
    if canvas.algebra.rank == 1:
        ends[:, 1] = 0.6 * canvas.low[1], 0.6 * canvas.high[1]
    else:
        x, y = along = canvas.plane[1 - column] / np.linalg.norm(canvas.plane[1 - column])
        ends[0] -= (0.6 * canvas.spacing + 4 / canvas.points_per_unit) * along
        style = {"ha": "right", "va": "center", "rotation": np.degrees(np.arctan2(y, x))}
    canvas.ax.plot(*ends.T, color=look.GREY, linewidth=0.6, zorder=2)
    canvas.ax.text(*ends[0], text, fontsize=8, color=look.INK, rotation_mode="anchor", **style)
