"""Rows for tests/test_ctrl_c.py."""

from rank2kernel import coupling, g2, so5, su2, su3
from rank2kernel.coupling.clebsch import reduced
from rank2kernel.coupling.clebsch.copies import highest_multiplets
from rank2kernel.coupling.theory import Theory


def row(call, *arguments, **options):
    def job():
        coupling.clear_cache()
        call(*arguments, **options)

    return lambda: job


C = coupling.clebsch_gordan

JOBS = {
    "C, of one long multiplet": row(C, *[su2(6000)] * 3, sparse=True),
    "C, of wide spaces": row(C, g2(5, 5), g2("7"), g2(5, 5), sparse=True),
    "C, of links": row(C, *[su3(7, 7)] * 3, sparse=True, basis="links"),
    "isoscalars, of a large highest space": row(
        coupling.isoscalar_factors, su3(200, 200), su3(200, 200), su3(3, 3)
    ),
    "isoscalars, so5": row(coupling.isoscalar_factors, *[so5(6, 5)] * 3),
    "the copies of a large coupling": row(
        reduced.coupling, Theory(bonds=1), *[(70, 70)] * 3, False
    ),
    "isoscalars, of many copies": row(coupling.isoscalar_factors, *[su3(22, 22)] * 3),
    "the copies, in wide spaces": row(
        highest_multiplets, Theory(bonds=3), *[(3, 3)] * 3, (g2(3, 3) * g2(3, 3))[g2(3, 3)]
    ),
    "invariants, of three large spins": row(coupling.invariants, *[su2(450)] * 3, sparse=True),
    "invariants, of links": row(coupling.invariants, *[su3("8")] * 6, basis="links"),
}
