"""Bases and matrices of lattice Hamiltonians, each from an empty cache of couplings."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import csr_array

import rank2kernel as rk
from benchmarks.case import Case, Section, Stopwatch, scaled, stopwatch
from benchmarks.cases.coefficients import afresh
from rank2kernel import g2, gauge, su3

QUARKS = su3.irreps(max_label_sum=1)
SQUARE = gauge.cubic_lattice((3, 3), periodic=True)


def _basis(side: int, bound: int | None = None) -> gauge.SpinNetworks:
    links = gauge.cubic_lattice((side, side), periodic=True).links
    return gauge.spin_networks(links, QUARKS, max_vertex_casimir=bound)


def _state_for_state(states: gauge.SpinNetworks) -> Stopwatch:
    call = partial(afresh(_basis), 3)
    return scaled(stopwatch(call), len(states) / len(call()))


def _sorting(matrix: csr_array, *_: object) -> Stopwatch:
    """SciPy only makes a `csr_array` of the finished entries, shuffled."""
    entries = matrix.tocoo()
    order = np.random.default_rng(0).permutation(entries.nnz)
    shuffled = entries.data[order], (entries.row[order], entries.col[order])
    return stopwatch(partial(csr_array, shuffled, entries.shape))


_SORTING = {"SciPy's sort of its entries": _sorting}


def _plaquette(name: str, shape: Sequence[int], periodic: Any, irreps: Sequence[rk.Irrep]) -> Case:
    def inputs() -> tuple[Any, ...]:
        lattice = gauge.cubic_lattice(shape, periodic)
        return gauge.spin_networks(lattice.links, irreps), lattice.plaquettes[0]

    return Case(f"`loop`, {name}", afresh(gauge.SpinNetworks.loop), inputs, _SORTING)


def _chain() -> tuple[Any, ...]:
    links, irreps = gauge.cubic_lattice([10]).links, su3.irreps(max_label_sum=2)
    return gauge.spin_networks(links, irreps, flavours=1, particles=15), [(4, 1)]


def _sector(states: gauge.SpinNetworks, *given: Any) -> Any:
    """Looked up late, so that `--source` can take a clone that lacks it."""
    return states.sector(*given)


def _at_rest(side: int, bound: int | None = None) -> tuple[Any, ...]:
    states, lattice = _basis(side, bound), gauge.cubic_lattice((side, side), periodic=True)
    return states, [(states.symmetry(lattice.translation(axis)), 1) for axis in (0, 1)]


LATTICES = Section(
    "Lattice Hamiltonians",
    [
        Case("the basis of 3×3", partial(afresh(_basis), 3)),
        Case(
            "the basis of 4×4, vertex Casimirs ≤ 4",
            partial(afresh(_basis), 4, 4),
            rivals={"the 3×3, state for state": _state_for_state},
            slow=True,
        ),
        _plaquette("3×3", (3, 3), True, QUARKS),
        _plaquette("g2 ladder of 3, up to the 27", (3, 2), (True, False), g2.irreps(max_dim=27)),
        _plaquette("one site with six links, with the 8", (1, 1, 1), True, [*QUARKS, su3("8")]),
        Case(
            "`hop`, half-filled chain of 10, p + q ≤ 2",
            afresh(gauge.SpinNetworks.hop),
            _chain,
            _SORTING,
        ),
        Case(
            "`symmetry`, a translation of 3×3",
            afresh(gauge.SpinNetworks.symmetry),
            lambda: (_basis(3), SQUARE.translation(0)),
            _SORTING,
        ),
        Case(
            "`conjugation` of 3×3",
            afresh(lambda states: states.conjugation()),
            lambda: (_basis(3),),
            _SORTING,
        ),
        Case("`sector` at rest of 3×3", _sector, partial(_at_rest, 3), _SORTING),
        Case(
            "`sector` at rest of 4×4, vertex Casimirs ≤ 4",
            _sector,
            partial(_at_rest, 4, 4),
            _SORTING,
            slow=True,
        ),
    ],
)
