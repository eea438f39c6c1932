"""What the user asked for, checked: the graph, its truncations, its charges and its fermions."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from rank2kernel.coupling.group.links import smallest_irrep
from rank2kernel.gauge.lattice.fock import fock_irreps
from rank2kernel.gauge.lattice.graph import Graph, Link, graph_of
from rank2kernel.gauge.lattice.numbered import Symbols
from rank2kernel.runtime.checks import casimir_bound, natural, real, shown
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep, algebra_of_irreps, irrep_list

MAX_IRREPS = 10_000
MAX_FLAVOURS = 100

Content = tuple[int, ...]  # the irreps, by number, of which a leg is the sum


class Model(NamedTuple):
    """A labelling has a column for each link, and then one for each vertex and flavour."""

    graph: Graph
    irreps: tuple[Irrep, ...]
    max_vertex_casimir: Fraction | None
    allowed: dict[int, tuple[int, ...]]  # link → rising positions in `irreps`
    charges: dict[int, Irrep]  # by the vertex's position
    flavours: int
    particles: int | None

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


class Vertex(NamedTuple):
    """The legs of a vertex, as irreps that leave it."""

    columns: list[int]  # the label of each leg but the charge
    contents: list[list[Content]]  # [leg, value of its label]
    charge: list[Content]  # one more leg, or none
    flavours: int  # they are the last of the columns

    def legs(self, labels: Sequence[int]) -> list[Content]:
        return [own[k] for own, k in zip(self.contents, labels, strict=True)] + self.charge


def vertices_of(model: Model, symbols: Symbols) -> list[Vertex]:
    tails: list[Content] = [(symbols.number(a),) for a in model.irreps]
    heads: list[Content] = [(symbols.conjugates[a],) for (a,) in tails]
    powers = fock_irreps(model.algebra) if model.flavours else []
    fock = [tuple(map(symbols.number, own)) for own in powers]
    return [
        Vertex(
            [link for link, _ in legs] + [model.matter_column(k, n) for n in range(model.flavours)],
            [(tails, heads)[end] for _, end in legs] + [fock] * model.flavours,
            [(symbols.number(model.charges[k].conjugate()),)] if k in model.charges else [],
            model.flavours,
        )
        for k, legs in enumerate(model.graph.legs)
    ]


def model_of(
    links: Iterable[Link],
    irreps: Iterable[Irrep],
    max_vertex_casimir: float | Fraction | None = None,
    allowed: Mapping[int, Iterable[Irrep]] | None = None,
    charges: Mapping[Any, Irrep] | None = None,
    flavours: int = 0,
    particles: int | None = None,
) -> Model:
    graph, (algebra, members) = graph_of(links), irrep_list(irreps, distinct=True)
    natural(len(members), "the number of irreps", most=MAX_IRREPS)
    if max_vertex_casimir is not None and real(max_vertex_casimir, "max_vertex_casimir") < 0:
        raise ValueError(f"max_vertex_casimir must be 0 or more, not {shown(max_vertex_casimir)}")
    flavours = natural(flavours, "flavours", most=MAX_FLAVOURS)
    if particles is not None:
        if not flavours:
            raise ValueError("particles counts fermions, and there are none; give flavours=1")
        modes = len(graph.names) * flavours * smallest_irrep(algebra).dim
        particles = natural(particles, "particles", most=modes)
    return Model(
        graph,
        tuple(members),
        None if max_vertex_casimir is None else casimir_bound(max_vertex_casimir),
        _allowed(graph, members, _mapping(allowed, "allowed", "{link: irreps}")),
        _charges(graph, members, _mapping(charges, "charges", "{vertex: irrep}")),
        flavours,
        particles,
    )


def _mapping(given: Mapping[Any, Any] | None, what: str, form: str) -> Mapping[Any, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise TypeError(f"{what} must be a dict, {form}, not {shown(given)}")
    return given or {}


def _allowed(
    graph: Graph, irreps: list[Irrep], given: Mapping[int, Iterable[Irrep]]
) -> dict[int, tuple[int, ...]]:
    position, allowed = {a: k for k, a in enumerate(irreps)} if given else {}, {}
    for link, own in given.items():
        number = natural(link, "a link in allowed", most=len(graph.ends) - 1)
        members = irrep_list(own)[1]
        algebra_of_irreps([irreps[0], *members])
        for a in members:
            if a not in position:
                raise ValueError(
                    f"allowed gives link {number} {a!r}, which is not among the irreps"
                )
        allowed[number] = tuple(sorted({position[a] for a in members}))
    return allowed


def _charges(
    graph: Graph, irreps: list[Irrep], given: Mapping[Hashable, Irrep]
) -> dict[int, Irrep]:
    algebra_of_irreps([irreps[0], *given.values()])
    position = {name: k for k, name in enumerate(graph.names)}
    for name in given:
        if name not in position:
            raise ValueError(f"there is a charge at {shown(name)}, which is no vertex of a link")
    return {position[name]: a for name, a in given.items() if a.dim > 1}
