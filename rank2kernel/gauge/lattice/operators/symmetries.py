"""A map of the graph onto itself, and charge conjugation, as matrices on the states.

Under a map, each tree moves to the image of its vertex, where its links stand in another order.
Swaps of neighbouring legs put them in that order. Reversed links and passing fermions give signs.
"""

from functools import cache, partial
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.gauge.fusion.sites import MAX_VALENCE
from rank2kernel.gauge.lattice.basis.graph import NO_VERTEX, Image
from rank2kernel.gauge.lattice.basis.model import Model
from rank2kernel.gauge.lattice.basis.rows import blocks
from rank2kernel.gauge.lattice.basis.states import States
from rank2kernel.gauge.lattice.basis.symbols import SINGLET, Symbols
from rank2kernel.gauge.lattice.operators.corners import reversal_sign
from rank2kernel.gauge.lattice.operators.trees import Recoupling
from rank2kernel.gauge.lattice.operators.walk import Visit, operator_matrix
from rank2kernel.runtime.checks import shown
from rank2kernel.runtime.late import late

scipy_sparse = late("scipy.sparse")


def symmetry_matrix(model: Model, states: States, links: list[Image], vertices: list[int]) -> Any:
    """`SpinNetworks.symmetry`, where links[link] and vertices[vertex] are their images."""
    _require_symmetry(model, links, vertices)
    # The walk makes rows from the states, so it follows the adjoint, which is the inverse map.
    inverse = {image: (link, direction) for link, (image, direction) in enumerate(links)}
    origins, legs, visits = np.argsort(vertices).tolist(), model.graph.legs, []
    sorter = cache(lambda *places: partial(_sort_legs, places))
    for vertex, origin in enumerate(origins):
        ends = [(inverse[k][0], end if inverse[k][1] > 0 else 1 - end) for k, end in legs[vertex]]
        visits.append(Visit(vertex, origin, [], sorter(*map(legs[origin].index, ends))))
    turned = [k for k, sign in links if sign < 0 and NO_VERTEX not in model.graph.ends[k]]
    signs = _signs(model, states, turned, origins)
    return operator_matrix(model, states, Symbols(model.algebra), visits, signs)


def conjugation_matrix(model: Model, states: States) -> Any:
    """`SpinNetworks.conjugation`.

    With the orthogonal matrix Ω_a = √dim a · C(a, ā, 1), a link has D_a(U*) = Ω_a D_ā(U) Ω_aᵀ. So
    each link takes the conjugate irrep, and each tree an Ω on every leg. Where all irreps are their
    own conjugates, Ω is a group element, and that is only a gauge transformation.
    """
    if model.flavours or model.charges:
        reason = "with fermions it also exchanges particles and holes, as you have staggered them"
        reason = reason if model.flavours else "it would conjugate the static charges too"
        raise ValueError(f"conjugation() is for pure gauge theory: {reason}")
    if all(a == a.conjugate() for a in model.algebra.fundamentals):
        return scipy_sparse.eye_array(len(states), format="csr")
    for link in range(len(model.graph.ends)):
        _require_image(model, link, link, conjugated=True, name="it")
    symbols = Symbols(model.algebra)
    rule = cache(partial(_conjugated_coupling, symbols))
    acts = [partial(_conjugate_tree, rule, legs) for legs in range(MAX_VALENCE + 1)]
    visits = [Visit(k, k, [], acts[len(legs)]) for k, legs in enumerate(model.graph.legs)]
    return operator_matrix(model, states, symbols, visits, np.ones(len(states), np.int8))


def _conjugate_tree(rule: Any, legs: int, recoupling: Recoupling) -> None:
    """An Ω Ωᵀ = 1 on each inner line lets every coupling be conjugated by itself."""
    at = recoupling.columns
    for leg in range(1, legs - 1):  # the first and the last have a singlet, and stay as they are
        recoupling.rewrite([at.before(leg), at.irrep(leg), at.copy(leg), at.after(leg)], rule)
    irreps = [column(leg) for leg in range(legs) for column in (at.irrep, at.after)]
    recoupling.trees[:, irreps] = np.take(
        recoupling.symbols.conjugates, recoupling.trees[:, irreps]
    )


def _conjugated_coupling(
    symbols: Symbols, a: int, b: int, copy: int, c: int
) -> list[tuple[float, ...]]:
    """C(a, b, c)_μ with an Ω on each index is Σ M[μ, ν] C(ā, b̄, c̄)_ν. Lists (a, b, ν, c, M).

    The singlet that pairs a with ā and b with b̄ has the overlap M √(dim c / (dim a dim b)) with
    ((a b)c (ā b̄)c̄)1. Two F moves take the one to the other, and an R puts b̄ after ā:

        (a (b b̄)1)a = Σ F(a, b, b̄, a, c, 1) ((a b)c b̄)a,
        ((c b̄)a ā)1 = Σ F(c, b̄, ā, 1, a, c̄) (c (b̄ ā)c̄)1.
    """
    if SINGLET in (a, b, c):
        return [(a, b, copy, c, 1.0)]
    bar, dims = symbols.conjugates, [symbols.irreps[k].dim for k in (a, b, c)]
    first = symbols.f_block(a, b, bar[b], a, c, SINGLET)[copy, :, 0, 0]
    second = symbols.f_block(c, bar[b], bar[a], SINGLET, a, bar[c])[:, 0, :, 0]
    overlaps = sqrt(dims[0] * dims[1] / dims[2]) * first @ second
    return [
        (a, b, nu, c, value * symbols.sign(bar[b], bar[a], bar[c], nu))
        for nu, value in enumerate(overlaps.tolist())
    ]


def _sort_legs(wanted: tuple[int, ...], recoupling: Recoupling) -> None:
    """Takes leg k to wanted[k], by the swaps of an insertion sort."""
    places = list(wanted)
    for done in range(1, len(places)):
        for leg in reversed(range(done)):
            if places[leg] > places[leg + 1]:
                places[leg : leg + 2] = places[leg + 1], places[leg]
                recoupling.swap(leg)


def _signs(model: Model, states: States, turned: list[int], images: list[int]) -> NDArray[np.int8]:
    """−1 for each pseudoreal irrep on a turned link, and each two fermions that change order."""
    is_pseudoreal = np.array([reversal_sign(a) < 0 for a in model.irreps], int)
    count = states.total(
        dict.fromkeys(turned if is_pseudoreal.any() else [], is_pseudoreal), np.int8
    )
    if model.flavours:
        # odd[vertex, state] is 1 for an odd number of fermions there, and passes[i, j] says that
        # the vertices i < j change order.
        parities = [
            own.labellings[:, -model.flavours :].sum(axis=1).repeat(own.singlets) % 2.0
            for own in states.at
        ]
        passes = np.triu(np.greater.outer(images, images))
        for rows in blocks(len(states), max((1 << 16) // len(images), 256)):
            odd = np.array([*map(np.take, parities, states.local[:, rows])])
            count[rows] += ((passes @ odd) * odd).sum(axis=0) % 2 > 0
    return np.where(count & 1, np.int8(-1), np.int8(1))


def _require_image(model: Model, link: int, image: int, *, conjugated: bool, name: str) -> None:
    targets = {model.irreps[k] for k in model.values(image)}
    for a in (model.irreps[k] for k in model.values(link)):
        if (moved := a.conjugate() if conjugated else a) not in targets:
            raise ValueError(
                f"this is no symmetry of the truncation: link {link} may carry {a!r}, "
                f"but {name} may not carry {moved!r}"
            )


def _require_symmetry(model: Model, links: list[Image], vertices: list[int]) -> None:
    for link, (image, direction) in enumerate(links):
        if direction < 0 or link in model.allowed or image in model.allowed:
            name = f"its image ({image}, {direction})"
            _require_image(model, link, image, conjugated=direction < 0, name=name)
    for vertex, charge in model.charges.items():
        found = model.charges.get(vertices[vertex])
        if found != charge:
            name, target = (shown(model.graph.names[k]) for k in (vertex, vertices[vertex]))
            raise ValueError(
                f"this is no symmetry of the charges: vertex {name} has {charge!r}, "
                f"but its image {target} has {'none' if found is None else repr(found)}"
            )
