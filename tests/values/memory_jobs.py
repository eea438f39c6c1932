"""Rows for tests/test_estimates.py."""

from functools import partial

import rank2kernel as rk
from rank2kernel import g2, so5, su2, su3


def job(call, *arguments, **options):
    return lambda: partial(call, *arguments, **options)


def listed(a):
    w = rk.weights(a)
    return w.weights, w.degeneracies


def square(a):
    return a * a


JOBS = {
    "weights, balanced": job(rk.weights, g2(100, 100)),
    "weights, lopsided": job(rk.weights, su3(700, 0)),
    "weights of su2": job(rk.weights, su2(10**6)),
    "weights, listed": job(listed, so5(200, 200)),
    "weights, listed and lopsided": job(listed, su3(700, 0)),
    "irreps by level": job(su3.irreps, level=200),
    "irreps of su2": job(su2.irreps, max_dim=20_000),
    "girdle method, balanced": job(rk.reduce, g2(40, 40), g2(40, 40), method="girdle"),
    "girdle method, lopsided": job(rk.reduce, su3(400, 0), su3(0, 400), method="girdle"),
    "girdle method, one huge": job(rk.reduce, so5(80, 80), so5(10**9, 10**9), method="girdle"),
    "girdle method, su2": job(rk.reduce, su2(10**5), su2(10**5), method="girdle"),
    "three factors, balanced": job(rk.reduce, *[su3(100, 100)] * 3),
    "three factors, lopsided": job(rk.reduce, so5(500, 0), so5(0, 250), so5(1, 0)),
    "three factors, one huge": job(rk.reduce, g2(30, 30), g2(10**9, 10**9), g2(1, 0)),
    "a long sum times an irrep": lambda: partial(rk.reduce, square(su3(150, 150)), su3(1, 1)),
    "a power past 64 bits": job(pow, g2(30, 30), 5),
    "a power of su2": job(pow, su2(10**5), 3),
    "a level, balanced": job(rk.reduce, su3(500, 500), su3(500, 500), level=1250),
    "a level, lopsided": job(rk.reduce, g2(500, 0), g2(0, 500), level=1000),
    "a sum of two": lambda: partial(sum, [square(su3(200, 200)), square(su3(201, 200))]),
    "a difference": lambda: partial(lambda x: x - x * su3(0, 0), square(su3(200, 200))),
    "a dict": lambda: square(g2(60, 60)).to_dict,
    "a dict of weights": lambda: rk.weights(su3(300, 0)).to_dict,
    "a conjugate": lambda: (su3(300, 200) * su3(200, 250)).conjugate,
}
