"""Rows for tests/test_estimates.py."""

from functools import partial

from rank2kernel import g2, gauge, su2, su3

QUARKS = su3.irreps(max_label_sum=1)


def _ladder(n):
    return gauge.cubic_lattice((n, 2), periodic=(True, False))


def _basis(lattice, irreps, **options):
    return lambda: partial(gauge.spin_networks, lattice.links, irreps, **options)


def _on(lattice, irreps, job, **options):
    return lambda: partial(job, gauge.spin_networks(lattice.links, irreps, **options), lattice)


def _loop(states, lattice):
    return states.loop(lattice.plaquettes[0])


def _sector(lattice, irreps, eigenvalue):
    states = gauge.spin_networks(lattice.links, irreps)
    return partial(states.sector, [(states.symmetry(lattice.translation(0)), eigenvalue)])


SITE, TORUS = gauge.cubic_lattice((1, 1, 1), True), gauge.cubic_lattice((2, 2), True)
FERMIONS = {"flavours": 1, "particles": 12}
JOBS = {
    "spin networks, many links": _basis(_ladder(9), QUARKS),
    "spin networks, many copies": _basis(TORUS, su3.irreps(max_label_sum=2)),
    "spin networks, a tight bound": _basis(
        gauge.cubic_lattice((4, 3), True), QUARKS, max_vertex_casimir=4
    ),
    "spin networks, fermions": _basis(gauge.cubic_lattice([11]), QUARKS, flavours=1, particles=15),
    "spin networks, many irreps": _basis(gauge.cubic_lattice((3, 2)), su2.irreps(max_dim=30)),
    "link irreps": _on(_ladder(9), QUARKS, lambda states, _: states.link_irreps),
    "copies": _on(_ladder(9), QUARKS, lambda states, _: states.copies),
    "electric": _on(_ladder(10), QUARKS, lambda states, _: states.electric()),
    "loop, many states": _on(_ladder(10), QUARKS, _loop),
    "loop, long rows": _on(_ladder(3), g2.irreps(max_dim=27), _loop),
    "loop, one large vertex": _on(SITE, su2.irreps(max_dim=5), _loop),
    "hop": _on(
        gauge.cubic_lattice([10]), QUARKS, lambda states, _: states.hop([(4, 1)]), **FERMIONS
    ),
    "symmetry": _on(_ladder(9), QUARKS, lambda states, own: states.symmetry(own.translation(0))),
    "conjugation": _on(TORUS, su3.irreps(max_dim=8), lambda states, _: states.conjugation()),
    "sector, many states": partial(_sector, _ladder(9), QUARKS, (-1) ** (2 / 9)),
    "sector, many copies": partial(_sector, TORUS, su3.irreps(max_dim=6), -1),
    "corner factors": lambda: partial(gauge.corner_factors, su2.irreps(max_dim=4), 4),
    "cubic lattice, a chain": lambda: partial(gauge.cubic_lattice, [20_000]),
    "cubic lattice, a cube": lambda: partial(gauge.cubic_lattice, [15] * 3, True),
}
