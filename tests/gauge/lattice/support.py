"""Graphs, and states written out as docs/hamiltonian.md defines them."""

from itertools import product

import numpy as np

import rank2kernel as rk
from rank2kernel import coupling, su3
from rank2kernel.gauge import OPEN

QUARKS = su3.irreps(max_label_sum=1)
RING, ALONG = [(k, (k + 1) % 4) for k in range(4)], [(k, 1) for k in range(4)]


def smallest(alg):
    return alg.irreps(max_dim=7)[1]


def backwards(path):
    return [(link, -direction) for link, direction in reversed(path)]


def gap(x, y):
    """The largest difference between two sparse matrices."""
    return abs((x - y).data).max(initial=0)


def brute_force(links, irreps, bound=None, allowed=(), charges=(), flavours=0, particles=None):
    """Each state's irreps, occupations and copies, in order, from every labelling in turn."""
    f, charges = smallest(irreps[0].algebra), dict(charges)
    vertices = sorted({end for link in links for end in link} - {OPEN})
    fock = [rk.exterior_power(f.conjugate(), n) for n in range(f.dim + 1)]
    for choice in product(irreps, repeat=len(links)):
        if any(choice[link] not in own for link, own in dict(allowed).items()):
            continue
        legs = {vertex: [] for vertex in [*vertices, OPEN]}
        for (tail, head), a in zip(links, choice, strict=True):
            legs[tail].append(a)
            legs[head].append(a.conjugate())
        if bound is not None and any(sum(a.casimir for a in legs[v]) > bound for v in vertices):
            continue
        counts = [
            {
                numbers: count
                for numbers in product(range(len(fock)), repeat=flavours)
                if (count := rk.singlets(*legs[v], *source, *(fock[n] for n in numbers)))
            }
            for v in vertices
            for source in [[charges[v].conjugate()] if v in charges else []]
        ]
        for numbers in product(*counts):
            each = tuple(map(sum, zip(*numbers, strict=True)))
            if particles in (None, each, sum(each)):
                for copies in product(*(range(c[n]) for c, n in zip(counts, numbers, strict=True))):
                    yield [*map(irreps.index, choice), *sum(numbers, ()), *copies]


def listed(states):
    occupations = states.occupations.reshape(len(states), np.prod(states.occupations.shape[1:]))
    return np.hstack([states.link_irreps, occupations, states.copies]).tolist()


def dual_form(a):
    form = coupling.invariants(a, a.conjugate())[..., 0]
    return form / form[0, -1]
