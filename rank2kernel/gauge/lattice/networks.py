"""Spin networks: the gauge-invariant states of a graph, and the terms of their Hamiltonian."""

from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rank2kernel.coupling.group.checks import finite_numbers
from rank2kernel.coupling.group.links import smallest_irrep
from rank2kernel.gauge.lattice.basis.graph import (
    Image,
    Link,
    Step,
    checked_map,
    checked_path,
    checked_vertex,
)
from rank2kernel.gauge.lattice.basis.listing import solutions
from rank2kernel.gauge.lattice.basis.model import model_of
from rank2kernel.gauge.lattice.basis.rows import Int32s
from rank2kernel.gauge.lattice.basis.states import LabelArray
from rank2kernel.gauge.lattice.operators.paths import hop_matrix, loop_matrix
from rank2kernel.gauge.lattice.operators.symmetries import conjugation_matrix, symmetry_matrix
from rank2kernel.gauge.lattice.sectors import sector_matrix
from rank2kernel.notation.writing.text import counted
from rank2kernel.runtime.arrays import read_only
from rank2kernel.runtime.checks import natural, shown
from rank2kernel.runtime.late import late
from rank2kernel.runtime.machine import memory
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.arguments import IrrepLike, irrep_list
from rank2kernel.values.irrep import Irrep

if TYPE_CHECKING:
    from scipy.sparse import csr_array, sparray

scipy_sparse = late("scipy.sparse")

_OPERATOR = "the matrix of this operator"


class SpinNetworks:
    """An orthonormal basis of gauge-invariant states; `spin_networks` makes one.

    The states are sorted by `link_irreps`, then by `occupations`, and then by `copies`. These
    arrays are read-only.
    """

    def __init__(
        self,
        links: Iterable[Link],
        irreps: Iterable[IrrepLike],
        *,
        max_vertex_casimir: float | Fraction | None = None,
        allowed: Mapping[int, Iterable[IrrepLike]] | None = None,
        charges: Mapping[Any, IrrepLike] | None = None,
        flavours: int = 0,
        particles: int | Iterable[int] | None = None,
    ) -> None:
        self._model = model_of(
            links, irreps, max_vertex_casimir, allowed, charges, flavours, particles
        )
        self._states = solutions(self._model)

    @property
    def algebra(self) -> Algebra:
        """That of the irreps, with its convention."""
        return self._model.algebra

    @property
    def links(self) -> tuple[Link, ...]:
        """Each (tail, head), as they were given."""
        return self._model.graph.links

    @property
    def irreps(self) -> tuple[Irrep, ...]:
        """The truncation, as it was given."""
        return self._model.irreps

    @property
    def vertices(self) -> tuple[Hashable, ...]:
        """The names of the vertices: sorted, or as they first come if they cannot be compared."""
        return self._model.graph.names

    @property
    def charges(self) -> dict[Hashable, Irrep]:
        """The static charge at each vertex that has one, other than the singlet."""
        return {self.vertices[k]: charge for k, charge in self._model.charges.items()}

    @property
    def flavours(self) -> int:
        """The number of Fock spaces at each vertex."""
        return self._model.flavours

    @property
    def particles(self) -> int | tuple[int, ...] | None:
        """The number of fermions, in all or of each flavour, if it is fixed."""
        return self._model.particles

    @property
    def link_irreps(self) -> LabelArray:
        """[state, link]: the position in `irreps` of the flux from the link's tail to its head."""
        return read_only(self._states.labels[:, : len(self._model.graph.ends)])

    @property
    def occupations(self) -> LabelArray:
        """[state, vertex, flavour]: the number of fermions."""
        matter = self._states.labels[:, len(self._model.graph.ends) :]
        return read_only(matter.reshape(len(self), len(self.vertices), self._model.flavours))

    @property
    def copies(self) -> Int32s:
        """[state, vertex]: which of the singlets at the vertex, counted from 0."""
        return read_only(self._states.copies[:])

    @memory.budget("the electric term")
    def electric(self, weights: ArrayLike | None = None) -> "csr_array":
        """Σ weight · Casimir over the links, as a diagonal SciPy `csr_array`.

        `weights` has a real number for each link, or one for all, and is 1 by default.
        """
        count = len(self._model.graph.ends)
        given = finite_numbers(1 if weights is None else weights, "weights", "biuf")
        given = given if given.ndim else np.full(count, given)
        if given.shape != (count,):
            raise ValueError(
                f"weights have shape {given.shape}; give one for each of {count} links"
            )
        memory.require(len(self) * (8 + 8 + 8 + 4 + 4))  # as floats, and CSR
        casimirs = np.array([float(a.casimir) for a in self.irreps])
        tables = {link: weight * casimirs for link, weight in enumerate(given.tolist()) if weight}
        energies = self._states.total(tables, float)
        # Not `diags_array`, whose working memory differs between releases of SciPy.
        index = scipy_sparse.get_index_dtype(maxval=len(self))
        starts = np.arange(len(self) + 1, dtype=index)  # row k has one entry, in column k
        matrix = scipy_sparse.csr_array((energies, starts[:-1].copy(), starts), (len(self),) * 2)
        matrix.eliminate_zeros()
        return matrix

    @memory.budget(_OPERATOR)
    def loop(self, path: Iterable[Step], irrep: IrrepLike | None = None) -> "csr_array":
        """<row| tr U |column> for the product U round a closed path, as a real SciPy `csr_array`.

        A step (link, 1) goes from tail to head, and (link, −1) back; links count from 0. The
        trace is in `irrep`, by default the 2, 3, 4 or 7. The reversed path gives the transpose.
        Each entry is good to 1e-12.
        """
        f = smallest_irrep(self.algebra) if irrep is None else irrep
        (f,) = irrep_list([f], "the irrep", self.algebra)[1]
        steps = checked_path(self._model.graph, path, closed=True)
        return loop_matrix(self._model, self._states, steps, f)

    @memory.budget(_OPERATOR)
    def hop(self, path: Iterable[Step], flavour: int | tuple[int, int] = 0) -> "csr_array":
        """<row| ψ†(start) U … U ψ(end) |column> along a path, as a real SciPy `csr_array`.

        It takes a fermion from the end of the path to its start, and the reversed path gives the
        transpose. With `flavour=(to, source)`, ψ† has the flavour `to` and ψ has `source`. Fermion
        modes are ordered by `vertices`, and then by flavour. Each entry is good to 1e-12.

        >>> states = gauge.spin_networks([(0, 1)], su2.irreps(max_dim=2), flavours=1, particles=2)
        >>> states.occupations[:, :, 0].tolist()
        [[0, 2], [2, 0], [1, 1]]
        >>> states.hop([(0, 1)]).toarray().round(4)
        array([[ 0.    ,  0.    ,  0.    ],
               [ 0.    ,  0.    , -1.4142],
               [-1.4142,  0.    ,  0.    ]])
        """
        is_pair = np.iterable(flavour) and not isinstance(flavour, str)
        pair = [*cast(Iterable[int], flavour)] if is_pair else [flavour] * 2
        if len(pair) != 2:
            raise ValueError(f"flavour must be a number or (to, source), not {shown(flavour)}")
        flavours = self._checked_flavours(*pair)
        steps = checked_path(self._model.graph, path, closed=False)
        start = self._model.graph.passed(steps[0])[0]
        return hop_matrix(self._model, self._states, start, steps, *flavours)

    @memory.budget(_OPERATOR)
    def bilinear(self, vertex: Hashable, to: int, source: int) -> "csr_array":
        """Σ ψ†(to) ψ(source) over the colours, for two flavours at one of `vertices`.

        It is a real SciPy `csr_array`, whose transpose exchanges the flavours. Each entry is good
        to 1e-12.

        >>> states = gauge.spin_networks([(0, 1)], [su2("1")], flavours=2, particles=2)
        >>> states.occupations[3:, 0].tolist()  # the diquarks at vertex 0
        [[0, 2], [1, 1], [2, 0]]
        >>> abs(states.bilinear(0, 0, 1).toarray()[3:, 3:]).round(4)  # I₊, for isospin 1
        array([[0.    , 0.    , 0.    ],
               [1.4142, 0.    , 0.    ],
               [0.    , 1.4142, 0.    ]])
        """
        flavours = self._checked_flavours(to, source)
        start = checked_vertex(self._model.graph, vertex)
        return hop_matrix(self._model, self._states, start, [], *flavours)

    def _checked_flavours(self, *given: Any) -> tuple[int, int]:
        if not self.flavours:
            raise ValueError("these states have no fermions; make them with flavours=1")
        to, source = (natural(each, "the flavour", most=self.flavours - 1) for each in given)
        if to != source and isinstance(self.particles, tuple):
            raise ValueError(
                f"a change of flavour leads out of the states with particles={self.particles}; "
                f"fix only the total, with particles={sum(self.particles)}"
            )
        return to, source

    @memory.budget(_OPERATOR)
    def symmetry(self, images: Iterable[Image] | Mapping[int, Image]) -> "csr_array":
        """The orthogonal SciPy `csr_array` S of a map of the graph onto itself.

        `images[link]` is (its image, 1), or (its image, −1) if the map turns it round. The flux
        and the fermions move with the map, so S loop(path) Sᵀ is the loop round the path's image,
        and so for `hop`. The map must keep the truncation and the charges.

        >>> states = gauge.spin_networks([(0, 1), (1, 0)], su3.irreps(max_label_sum=1))
        >>> states.symmetry([(1, -1), (0, -1)]).toarray()  # a reflection: the 3 becomes a 3bar
        array([[1., 0., 0.],
               [0., 0., 1.],
               [0., 1., 0.]])
        """
        return symmetry_matrix(self._model, self._states, *checked_map(self._model.graph, images))

    @memory.budget(_OPERATOR)
    def conjugation(self) -> "csr_array":
        """The orthogonal SciPy `csr_array` C of charge conjugation, U → U* on every link.

        So C loop Cᵀ is the transpose of `loop`. It is for pure gauge theory, with a truncation that
        holds the conjugate of each irrep. In su(2), so(5) and g(2) it is the identity.

        >>> ring = gauge.spin_networks([(0, 1), (1, 0)], su3.irreps(max_label_sum=1))
        >>> ring.conjugation().toarray()
        array([[1., 0., 0.],
               [0., 0., 1.],
               [0., 1., 0.]])
        """
        return conjugation_matrix(self._model, self._states)

    @memory.budget("this sector")
    def sector(
        self,
        symmetries: Iterable[tuple["sparray | NDArray[Any]", complex]] = (),
        where: ArrayLike | None = None,
    ) -> "csr_array":
        """An orthonormal basis of the vectors with S v = λ v for each (S, λ) of `symmetries`.

        They are the columns of a SciPy `csr_array` B, so the sector's Hamiltonian is B† H B. B is
        real if every S and λ is, and has no columns if there is no such vector. `where` is a mask
        of the states that may take part, which each S must keep. B† B = 1 and S B = λ B hold to
        1e-10.

        >>> ring = gauge.spin_networks([(0, 1), (1, 0)], su3.irreps(max_label_sum=1))
        >>> odd = ring.sector([(ring.conjugation(), -1)])
        >>> (odd.T @ ring.electric() @ odd).toarray().round(4)
        array([[2.6667]])
        """
        return sector_matrix(self._states, symmetries, where)

    def __len__(self) -> int:
        return len(self._states)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SpinNetworks) and self._model == other._model

    def __hash__(self) -> int:
        return hash((self.irreps, len(self)))

    def __getstate__(self) -> dict[str, Any]:
        """The arguments, which fix the states. Loading searches for them again."""
        model = self._model
        return {
            "links": self.links,
            "irreps": self.irreps,
            "max_vertex_casimir": model.max_vertex_casimir,
            "allowed": {link: [self.irreps[k] for k in own] for link, own in model.allowed.items()},
            "charges": self.charges,
            "flavours": model.flavours,
            "particles": model.particles,
        }

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        if "_graph" in arguments:  # as release 1.1.0 wrote it
            arguments = {"links": arguments["_graph"].links, "irreps": arguments["_states"].irreps}
        self._model = model_of(**arguments)
        self._states = solutions(self._model)

    def __repr__(self) -> str:
        sizes = len(self._model.graph.ends), len(self.irreps), len(self)
        size = ", ".join(map(counted, sizes, ("link", "irrep", "state")))
        return f"<{self.algebra} spin networks: {size}>"


def spin_networks(
    links: Iterable[Link],
    irreps: Iterable[IrrepLike],
    *,
    max_vertex_casimir: float | Fraction | None = None,
    allowed: Mapping[int, Iterable[IrrepLike]] | None = None,
    charges: Mapping[Any, IrrepLike] | None = None,
    flavours: int = 0,
    particles: int | Iterable[int] | None = None,
) -> SpinNetworks:
    """The gauge-invariant states of a graph whose links each carry one of `irreps`.

    A link is a (tail, head) pair of vertices, which are any numbers, strings or tuples. Links
    may be parallel or return to their vertex, and up to six meet at one. One end of a link may be
    `OPEN`, where no Gauss law holds. These options combine freely:

    - `max_vertex_casimir` bounds the sum of the links' Casimirs at each vertex, inclusively.
    - `allowed={link: irreps}` gives some links, by their numbers, a part of the truncation.
    - `charges={vertex: irrep}` are static sources. Alone at the tail of a link, a charge makes
      the link carry its irrep.
    - `flavours` is the number of Fock spaces of fermions in the 2, 3, 4 or 7 at each vertex, and
      `particles` fixes the total number of fermions, or that of each flavour, as in (3, 3).

    >>> square = gauge.spin_networks([(0, 1), (1, 2), (2, 3), (3, 0)], su2.irreps(max_dim=3))
    >>> square.electric().diagonal()
    array([0., 3., 8.])
    >>> square.loop([(0, 1), (1, 1), (2, 1), (3, 1)]).toarray().round(12)
    array([[0., 1., 0.],
           [1., 0., 1.],
           [0., 1., 0.]])
    """
    return SpinNetworks(
        links,
        irreps,
        max_vertex_casimir=max_vertex_casimir,
        allowed=allowed,
        charges=charges,
        flavours=flavours,
        particles=particles,
    )
