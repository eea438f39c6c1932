"""A map of the graph onto itself, as a matrix on the states.

Each tree moves to the image of its vertex, where its links stand in another order. Swaps of
neighbouring legs put them in that order. Reversed links and passing fermions give signs.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rank2kernel.gauge.lattice.corners import reversal_sign
from rank2kernel.gauge.lattice.distinct import blocks
from rank2kernel.gauge.lattice.graph import NO_VERTEX, Step
from rank2kernel.gauge.lattice.lookup import States
from rank2kernel.gauge.lattice.model import Model
from rank2kernel.gauge.lattice.numbered import Symbols
from rank2kernel.gauge.lattice.trees import Recoupling
from rank2kernel.gauge.lattice.walk import Visit, operator_matrix
from rank2kernel.runtime.checks import shown


def symmetry_matrix(model: Model, states: States, links: list[Step], vertices: list[int]) -> Any:
    """`SpinNetworks.symmetry`, where links[link] and vertices[vertex] are their images."""
    _require_symmetry(model, links, vertices)
    # The walk makes rows from the states, so it follows the adjoint, which is the inverse map.
    inverse = {image: (link, direction) for link, (image, direction) in enumerate(links)}
    origins, legs, visits = np.argsort(vertices).tolist(), model.graph.legs, []
    for vertex, origin in enumerate(origins):
        ends = [(inverse[k][0], end if inverse[k][1] > 0 else 1 - end) for k, end in legs[vertex]]
        places = [legs[origin].index(end) for end in ends]
        visits.append(Visit(vertex, origin, [], partial(_sort_legs, places)))
    turned = [k for k, sign in links if sign < 0 and NO_VERTEX not in model.graph.ends[k]]
    signs = _signs(model, states, turned, origins)
    return operator_matrix(model, states, Symbols(model.algebra), visits, signs)


def _sort_legs(places: list[int], recoupling: Recoupling) -> None:
    """Takes leg k to places[k], by the swaps of an insertion sort."""
    places = places.copy()
    for done in range(1, len(places)):
        for leg in reversed(range(done)):
            if places[leg] > places[leg + 1]:
                places[leg : leg + 2] = places[leg + 1], places[leg]
                recoupling.swap(leg)


def _signs(model: Model, states: States, turned: list[int], images: list[int]) -> NDArray[np.int8]:
    """−1 for each pseudoreal irrep on a turned link, and each two fermions that change order."""
    is_pseudoreal = np.array([reversal_sign(a) < 0 for a in model.irreps])
    signs, links = np.empty(len(states), np.int8), len(model.graph.ends)
    for rows in blocks(len(states), (1 << 16) // model.width):
        labels = states.labels[rows]
        count = is_pseudoreal[labels[:, turned]].sum(axis=1)
        if model.flavours:
            # odd[state, vertex] is 1 for an odd number of fermions there, and passes[i, j] says
            # that the vertices i < j change order.
            odd = labels[:, links:].reshape(len(labels), len(images), -1).sum(axis=2) % 2.0
            passes = np.triu(np.greater.outer(images, images))
            count += ((odd @ passes) * odd).sum(axis=1).astype(int)
        signs[rows] = 1 - 2 * (count % 2)
    return signs


def _require_symmetry(model: Model, links: list[Step], vertices: list[int]) -> None:
    for link, (image, direction) in enumerate(links):
        if direction < 0 or link in model.allowed or image in model.allowed:
            targets = {model.irreps[k] for k in model.values(image)}
            for a in (model.irreps[k] for k in model.values(link)):
                moved = a if direction > 0 else a.conjugate()
                if moved not in targets:
                    raise ValueError(
                        f"this is no symmetry of the truncation: link {link} may carry {a!r}, "
                        f"but its image ({image}, {direction}) may not carry {moved!r}"
                    )
    for vertex, charge in model.charges.items():
        found = model.charges.get(vertices[vertex])
        if found != charge:
            name, target = (shown(model.graph.names[k]) for k in (vertex, vertices[vertex]))
            raise ValueError(
                f"this is no symmetry of the charges: vertex {name} has {charge!r}, "
                f"but its image {target} has {'none' if found is None else repr(found)}"
            )
