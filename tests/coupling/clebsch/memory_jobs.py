"""Rows for tests/test_estimates.py."""

from functools import partial

from rank2kernel import coupling, g2, so5, su2, su3


def row(call, *irreps, **options):
    return lambda: partial(call, *irreps, **options)


dense = partial(row, coupling.clebsch_gordan)
sparse = partial(dense, sparse=True)
isoscalars = partial(row, coupling.isoscalar_factors)
invariants = partial(row, coupling.invariants)
EIGHT = su3("8")

JOBS = {
    "C, dense": dense(*[su3(3, 3)] * 3),
    "C, dense and lopsided": dense(g2("7"), g2(2, 1), g2(2, 1)),
    "C, su2": sparse(*[su2(400)] * 3),
    "C, su2 and lopsided": sparse(su2(2), su2(30_000), su2(30_000)),
    "C, su3": sparse(*[su3(5, 5)] * 3),
    "C, g2": sparse(g2(1, 1), g2(1, 2), g2(1, 2)),
    "C, so5 and lopsided": sparse(so5(9, 9), so5(1, 0), so5(10, 9)),
    "C, a singlet": sparse(g2(3, 3), g2(3, 3), g2(0, 0)),
    "C, de Swart's": sparse(*[su3(5, 5)] * 3, basis="deswart"),
    "C, of links": sparse(*[su3(4, 4)] * 3, basis="links"),
    "C, of links and dense": dense(*[su3(3, 3)] * 3, basis="links"),
    "C, of links and lopsided": sparse(su3(25, 25), su3(1, 0), su3(26, 25), basis="links"),
    "isoscalars, su3": isoscalars(*[su3(7, 7)] * 3),
    "isoscalars, de Swart's and lopsided": isoscalars(EIGHT, *[su3(60, 50)] * 2, basis="deswart"),
    "isoscalars, so5": isoscalars(*[so5(4, 3)] * 3),
    "isoscalars, so5 and lopsided": isoscalars(so5(10, 10), so5(1, 0), so5(11, 10)),
    "invariants, many": invariants(*[EIGHT] * 5),
    "invariants, one": invariants(*[su2(80)] * 3),
    "invariants, lopsided": invariants(g2(2, 1), g2(2, 1), g2("7")),
    "invariants, sparse": invariants(*[su2(1)] * 12, sparse=True),
    "invariants, of links": invariants(*[EIGHT] * 5, basis="links"),
    "invariants, of links and sparse": invariants(
        *[g2("14")] * 4, g2("7"), sparse=True, basis="links"
    ),
}
