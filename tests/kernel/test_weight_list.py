"""Small weight diagrams, against the plain form of the paper's method."""

from itertools import product

import numpy as np

import rank2kernel as rk
from rank2kernel.kernel import plain_diagram
from rank2kernel.values.access import system_of
from tests.support import every_algebra


@every_algebra
def test_diagrams(alg):
    for labels in product(range(4), repeat=alg.rank):
        w = rk.weights(alg(labels))
        plain = plain_diagram(system_of(alg), labels).reshape(w.array.shape)
        assert np.array_equal(w.array, plain)
        steps = np.argwhere(plain)[:, : alg.rank]
        assert np.array_equal(w.weights, labels - steps @ alg.cartan_matrix)
        assert np.array_equal(w.degeneracies, plain[plain != 0])
