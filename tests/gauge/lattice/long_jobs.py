"""Rows for tests/test_ctrl_c.py."""

from functools import partial

from rank2kernel import g2, gauge, su2, su3

QUARKS = su3.irreps(max_label_sum=1)


def _loop(shape, periodic, irreps):
    lattice = gauge.cubic_lattice(shape, periodic)
    return partial(gauge.spin_networks(lattice.links, irreps).loop, lattice.plaquettes[0])


def _rotation():
    lattice = gauge.cubic_lattice((2, 2), periodic=True)
    states = gauge.spin_networks(lattice.links, su2.irreps(max_dim=6))
    return partial(states.symmetry, lattice.rotation(0, 1))


def _sector():
    lattice = gauge.cubic_lattice((3, 3), periodic=True)
    states = gauge.spin_networks(lattice.links, QUARKS)
    maps = lattice.translation(0), lattice.translation(1), lattice.reflection(0)
    return partial(states.sector, [(states.symmetry(each), 1) for each in maps])


JOBS = {
    "spin networks": lambda: partial(
        gauge.spin_networks, gauge.cubic_lattice((14, 2), (True, False)).links, QUARKS
    ),
    "a loop with long rows": partial(_loop, (3, 2), (True, False), g2.irreps(max_dim=64)),
    "a loop at a large vertex": partial(_loop, (1, 1, 1), True, su2.irreps(max_dim=9)),
    "a symmetry": _rotation,
    "a sector": _sector,
    "corner factors": lambda: partial(gauge.corner_factors, su2.irreps(max_dim=7), 4),
}
