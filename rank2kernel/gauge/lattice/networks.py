"""Spin networks: the gauge-invariant states of a graph, and the terms of their Hamiltonian."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rank2kernel.coupling.group.links import finite_numbers, smallest_irrep
from rank2kernel.gauge.lattice.gauss import Copies, Positions, solutions
from rank2kernel.gauge.lattice.graph import closed_path, graph_of
from rank2kernel.gauge.lattice.loops import States, loop_matrix
from rank2kernel.notation.writing.text import counted
from rank2kernel.runtime.arrays import read_only
from rank2kernel.runtime.checks import natural
from rank2kernel.runtime.late import late
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.irrep import Irrep, algebra_of_irreps, irrep_list

scipy_sparse = late("scipy.sparse")

MAX_IRREPS = 10_000


class SpinNetworks:
    """An orthonormal basis of gauge-invariant states; `spin_networks` makes one.

    The states are sorted by `link_irreps` and then by `copies`. Both arrays are read-only.
    """

    def __init__(self, links: Iterable[tuple[Hashable, Hashable]], irreps: Iterable[Irrep]) -> None:
        self._graph, members = graph_of(links), tuple(irrep_list(irreps, distinct=True)[1])
        natural(len(members), "the number of irreps", most=MAX_IRREPS)
        self._states = States(members, *solutions(self._graph, members))

    @property
    def algebra(self) -> Algebra:
        """That of the irreps, with its convention."""
        return self.irreps[0].algebra

    @property
    def links(self) -> tuple[tuple[Hashable, Hashable], ...]:
        """Each (tail, head), as they were given."""
        return tuple((self.vertices[tail], self.vertices[head]) for tail, head in self._graph.ends)

    @property
    def irreps(self) -> tuple[Irrep, ...]:
        """The truncation, as it was given."""
        return tuple(self._states.irreps)

    @property
    def vertices(self) -> tuple[Hashable, ...]:
        """The names of the vertices: sorted, or as they first come if they cannot be compared."""
        return self._graph.names

    @property
    def link_irreps(self) -> Positions:
        """[state, link]: the position in `irreps` of the flux from the link's tail to its head."""
        return read_only(self._states.positions)

    @property
    def copies(self) -> Copies:
        """[state, vertex]: which of the singlets at the vertex, counted from 0."""
        return read_only(self._states.copies)

    def electric(self, weights: ArrayLike | None = None) -> Any:
        """Σ weight · Casimir over the links, as a diagonal SciPy `csr_array`.

        `weights` has a real number for each link, or one for all, and is 1 by default.
        """
        count = len(self._graph.ends)
        given = finite_numbers(1 if weights is None else weights, "weights", "biuf")
        given = given if given.ndim else np.full(count, given)
        if given.shape != (count,):
            raise ValueError(
                f"weights have shape {given.shape}; give one for each of {count} links"
            )
        casimirs, energies = np.array([float(a.casimir) for a in self.irreps]), np.zeros(len(self))
        for link in np.flatnonzero(given):
            energies += (float(given[link]) * casimirs)[self.link_irreps[:, link]]
        return scipy_sparse.diags_array(energies, format="csr")

    def loop(self, path: Iterable[tuple[int, int]], irrep: Irrep | None = None) -> Any:
        """<row| tr U |column> for the product U round a closed path, as a real SciPy `csr_array`.

        A step (link, 1) goes from tail to head, and (link, −1) back; links count from 0. The
        trace is in `irrep`, by default the 2, 3, 4 or 7. The reversed path gives the transpose.
        Each entry is good to 1e-12.
        """
        algebra = algebra_of_irreps([self.irreps[0]] + ([] if irrep is None else [irrep]))
        f = smallest_irrep(algebra) if irrep is None else irrep
        return loop_matrix(self._graph, self._states, closed_path(self._graph, path), f)

    def __len__(self) -> int:
        return len(self.link_irreps)

    def __repr__(self) -> str:
        sizes = len(self._graph.ends), len(self.irreps), len(self)
        size = ", ".join(map(counted, sizes, ("link", "irrep", "state")))
        return f"<{self.algebra} spin networks: {size}>"


def spin_networks(
    links: Iterable[tuple[Hashable, Hashable]], irreps: Iterable[Irrep]
) -> SpinNetworks:
    """The gauge-invariant states of a graph whose links each carry one of `irreps`.

    A link is a (tail, head) pair of vertices, which are any numbers, strings or tuples. Links
    may be parallel or return to their vertex, and up to six meet at one.

    >>> square = gauge.spin_networks([(0, 1), (1, 2), (2, 3), (3, 0)], su2.irreps(max_dim=3))
    >>> square.electric().diagonal()
    array([0., 3., 8.])
    >>> square.loop([(0, 1), (1, 1), (2, 1), (3, 1)]).toarray().round(12)
    array([[0., 1., 0.],
           [1., 0., 1.],
           [0., 1., 0.]])
    """
    return SpinNetworks(links, irreps)
