"""What the user asked for, checked: the graph, its truncations, its charges and its fermions."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rank2kernel.coupling.group.links import smallest_irrep
from rank2kernel.gauge.lattice.basis.fock import fock_irreps
from rank2kernel.gauge.lattice.basis.graph import Graph, Link, graph_of
from rank2kernel.gauge.lattice.basis.symbols import Content, Symbols
from rank2kernel.runtime.checks import casimir_bound, is_integer, natural, real, shown
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.arguments import IrrepLike, irrep_list
from rank2kernel.values.irrep import Irrep

MAX_IRREPS = 10_000
MAX_FLAVOURS = 100


class Model(NamedTuple):
    """A labelling has a column for each link, and then one for each vertex and flavour."""

    graph: Graph
    irreps: tuple[Irrep, ...]
    max_vertex_casimir: Fraction | None
    allowed: dict[int, tuple[int, ...]]  # link → rising positions in `irreps`
    charges: dict[int, Irrep]  # by the vertex's position
    flavours: int
    particles: int | tuple[int, ...] | None  # in all, or of each flavour

    @property
    def quotas(self) -> tuple[int, ...]:
        """The numbers of particles that are fixed: none, their total, or one for each flavour."""
        return (self.particles,) if isinstance(self.particles, int) else self.particles or ()

    @property
    def algebra(self) -> Algebra:
        return self.irreps[0].algebra

    @property
    def width(self) -> int:
        return len(self.graph.ends) + len(self.graph.names) * self.flavours

    def matter_column(self, vertex: int, flavour: int) -> int:
        return len(self.graph.ends) + vertex * self.flavours + flavour

    def values(self, column: int) -> Sequence[int]:
        """Those that a label may take."""
        if column < len(self.graph.ends):
            return self.allowed.get(column, range(len(self.irreps)))
        return range(smallest_irrep(self.algebra).dim + 1)


class Legs(NamedTuple):
    """The legs of a vertex, as irreps that leave it."""

    columns: list[int]  # the label of each leg but the charge
    contents: list[list[Content]]  # [leg, value of its label]
    charge: list[Content]  # one more leg, or none
    flavours: int  # they are the last of the columns

    @property
    def number(self) -> int:
        return len(self.columns) + len(self.charge)

    def irreps(self, labels: Sequence[int]) -> list[Content]:
        return [own[k] for own, k in zip(self.contents, labels, strict=True)] + self.charge


def legs_of(model: Model, symbols: Symbols, vertices: Iterable[int]) -> dict[int, Legs]:
    tails: list[Content] = [(symbols.number(a),) for a in model.irreps]
    heads: list[Content] = [(symbols.conjugates[a],) for (a,) in tails]
    powers = fock_irreps(model.algebra) if model.flavours else []
    fock = [tuple(map(symbols.number, own)) for own in powers]
    return {
        k: Legs(
            [link for link, _ in ends] + [model.matter_column(k, n) for n in range(model.flavours)],
            [(tails, heads)[end] for _, end in ends] + [fock] * model.flavours,
            [(symbols.number(model.charges[k].conjugate()),)] if k in model.charges else [],
            model.flavours,
        )
        for k in vertices
        for ends in [model.graph.legs[k]]
    }


def model_of(
    links: Iterable[Link],
    irreps: Iterable[IrrepLike],
    max_vertex_casimir: float | Fraction | None = None,
    allowed: Mapping[int, Iterable[IrrepLike]] | None = None,
    charges: Mapping[Any, IrrepLike] | None = None,
    flavours: int = 0,
    particles: int | Iterable[int] | None = None,
) -> Model:
    graph, charges = graph_of(links), _mapping(charges, "charges", "{vertex: irrep}")
    allowed = {
        link: own if isinstance(own, str) or not np.iterable(own) else list(own)
        for link, own in _mapping(allowed, "allowed", "{link: irreps}").items()
    }
    # If the truncation has only names, an irrep among these tells their algebra.
    others = chain(charges.values(), *(own for own in allowed.values() if isinstance(own, list)))
    known = next((a.algebra for a in others if isinstance(a, Irrep)), None)
    algebra, members = irrep_list(irreps, "irreps", known, distinct=True)
    natural(len(members), "the number of irreps", 1, most=MAX_IRREPS)
    if max_vertex_casimir is not None and real(max_vertex_casimir, "max_vertex_casimir") < 0:
        raise ValueError(f"max_vertex_casimir must be 0 or more, not {shown(max_vertex_casimir)}")
    flavours = natural(flavours, "flavours", most=MAX_FLAVOURS)
    return Model(
        graph,
        tuple(members),
        None if max_vertex_casimir is None else casimir_bound(max_vertex_casimir),
        _allowed(graph, members, allowed),
        _charges(graph, members, charges),
        flavours,
        _particles(particles, flavours, len(graph.names) * smallest_irrep(algebra).dim),
    )


def _particles(given: Any, flavours: int, modes: int) -> int | tuple[int, ...] | None:
    """`modes` are those of one flavour."""
    if given is None:
        return None
    if not flavours:
        raise ValueError("particles counts fermions, and there are none; give flavours=1")
    if is_integer(given) or isinstance(given, str | Set | Mapping) or not np.iterable(given):
        return natural(given, "particles", most=modes * flavours)
    numbers = tuple(natural(each, "the particles of a flavour", most=modes) for each in given)
    if len(numbers) != flavours:
        raise ValueError(
            f"particles is {shown(numbers)}, but flavours is {flavours}; "
            f"give one number for each flavour, or their total"
        )
    return numbers


def _mapping(given: Mapping[Any, Any] | None, what: str, form: str) -> Mapping[Any, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise TypeError(f"{what} must be a dict, {form}, not {shown(given)}")
    return given or {}


def _allowed(
    graph: Graph, irreps: list[Irrep], given: Mapping[int, Iterable[IrrepLike]]
) -> dict[int, tuple[int, ...]]:
    position, allowed = {a: k for k, a in enumerate(irreps)} if given else {}, {}
    for link, own in given.items():
        number = natural(link, "a link in allowed", most=len(graph.ends) - 1)
        members = irrep_list(own, f"what link {number} is allowed", irreps[0].algebra)[1]
        if not members:
            raise ValueError(f"allowed gives link {number} no irrep; give at least one")
        for a in members:
            if a not in position:
                raise ValueError(
                    f"allowed gives link {number} {a!r}, which is not among the irreps"
                )
        allowed[number] = tuple(sorted({position[a] for a in members}))
    return allowed


def _charges(
    graph: Graph, irreps: list[Irrep], given: Mapping[Hashable, IrrepLike]
) -> dict[int, Irrep]:
    charges = irrep_list(given.values(), "the charges", irreps[0].algebra)[1]
    position = {name: k for k, name in enumerate(graph.names)}
    for name in given:
        if name not in position:
            raise ValueError(f"there is a charge at {shown(name)}, which is no vertex of a link")
    return {position[name]: a for name, a in zip(given, charges, strict=True) if a.dim > 1}
