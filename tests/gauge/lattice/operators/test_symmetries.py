"""Maps of a graph onto itself, and the lattices that supply them."""

import re
from itertools import combinations, product

import numpy as np
import pytest
from scipy import sparse

from rank2kernel import g2, gauge, so5, su2, su3
from rank2kernel.gauge import OPEN
from tests.gauge.lattice.support import ALONG, QUARKS, RING, gap

HALF = su2.irreps(max_dim=2)
LATTICES = {
    "su2 torus": ((2, 2), True, HALF, {}),
    "su3 torus": ((2, 2), True, QUARKS, {}),
    "su2 site": ((1, 1, 1), True, su2.irreps(max_dim=3), {}),
    "su3 cube under a bound": ((2, 2, 2), True, QUARKS, {"max_vertex_casimir": 3}),
    "so5 ladder": ((3, 2), (True, False), so5.irreps(max_dim=5), {}),
    "g2 strip": ((2, 1), True, g2.irreps(max_dim=7), {}),
    "su2 fermions": ((2, 2), True, HALF, {"flavours": 1, "particles": 2}),
    "su3 fermions": ((3, 1), True, QUARKS, {"flavours": 1, "particles": 3}),
    "two flavours": ((3,), True, HALF, {"flavours": 2}),
    "so5 fermions": ((2, 2), False, so5.irreps(max_dim=5), {"flavours": 1, "particles": 4}),
    "g2 fermions": ((3,), True, g2.irreps(max_dim=7), {"flavours": 1, "particles": 3}),
    "a charge in the middle": ((3, 3), False, HALF, {"charges": {(1, 1): su2(2)}}),
    "two doublets": ((2, 1), True, HALF, {"charges": {(0, 0): su2(1), (1, 0): su2(1)}}),
}


def maps(lattice):
    """Each generator, with its order."""
    axes, kinds = range(len(lattice.shape)), [*zip(lattice.shape, lattice.periodic, strict=True)]
    yield from ((lattice.translation(k), lattice.shape[k]) for k in axes if lattice.periodic[k])
    yield from ((lattice.reflection(k), 2) for k in axes)
    yield from (
        (lattice.rotation(i, j), 4) for i, j in combinations(axes, 2) if kinds[i] == kinds[j]
    )


def moved(path, images):
    return [(images[link][0], images[link][1] * direction) for link, direction in path]


@pytest.mark.parametrize(
    ("shape", "periodic", "irreps", "options"), LATTICES.values(), ids=LATTICES
)
def test_a_symmetry_takes_each_term_of_h_to_its_image(shape, periodic, irreps, options):
    """So it commutes with H. It also keeps the vacuum, which with the terms fixes its sign."""
    lattice = gauge.cubic_lattice(shape, periodic)
    states = gauge.spin_networks(lattice.links, irreps, **options)
    weights, one = np.arange(len(lattice.links)), sparse.eye_array(len(states), format="csr")
    terms = [(states.loop, path) for path in lattice.plaquettes[:1]]
    terms += [(states.hop, [(k, 1)]) for k in range(2 if "flavours" in options else 0)]
    terms = [(operator, path, operator(path)) for operator, path in terms]
    assert all(matrix.nnz for *_, matrix in terms)
    for images, order in maps(lattice):
        s = states.symmetry(images)
        assert gap(s @ s.T, one) < 1e-12
        assert gap(sparse.linalg.matrix_power(s, order), one) < 1e-12
        assert (
            gap(s @ states.electric(weights[[k for k, _ in images]]), states.electric(weights) @ s)
            < 1e-11
        )
        for operator, path, matrix in terms:
            assert gap(s @ matrix, operator(moved(path, images)) @ s) < 1e-12
        if not states.link_irreps[0].any() and not states.occupations[0].any():
            assert s[0, 0] == pytest.approx(1)


def test_a_ladder_at_rest():
    """No vertex has copies, so the states at rest are the orbits of the labellings."""
    lattice = gauge.cubic_lattice((4, 2), periodic=(True, False))
    states = gauge.spin_networks(lattice.links, QUARKS)
    t = states.symmetry(lattice.translation(0)).toarray()
    at_rest = sum(np.linalg.matrix_power(t, k) for k in range(4)) / 4
    orbits = {min(np.roll(row, 3 * k).tobytes() for k in range(4)) for row in states.link_irreps}
    assert np.linalg.matrix_rank(at_rest) == len(orbits) == 72


def test_permuting_the_arrays_would_not_do():
    lattice = gauge.cubic_lattice((2, 2), periodic=True)
    states = gauge.spin_networks(lattice.links, QUARKS)
    assert states.symmetry(lattice.translation(0)).min() == pytest.approx(-1)
    assert states.symmetry(lattice.reflection(0)).nnz > len(states)


def test_fermions_that_pass_each_other_give_a_sign():
    """Two full g(2) sites hold seven fermions each, and a translation takes one past the other."""
    lattice = gauge.cubic_lattice([2], periodic=True)
    for alg, modes in (g2, 7), (so5, 4), (su3, 3):
        full = gauge.spin_networks(lattice.links, [alg("1")], flavours=1, particles=2 * modes)
        assert full.symmetry(lattice.translation(0)).toarray().tolist() == [[(-1) ** modes]]


def test_the_local_plaquette_turns_with_its_controls():
    states = gauge.spin_networks(
        [*RING, (0, OPEN), (OPEN, 1), (2, OPEN), (OPEN, 3)], su2.irreps(max_dim=3)
    )
    images = {k: ((k + 1) % 4, 1) for k in range(4)} | {
        4 + k: (4 + (k + 1) % 4, -1) for k in range(4)
    }
    s, loop = states.symmetry(images), states.loop(ALONG)
    assert gap(s @ loop @ s.T, loop) < 1e-12
    assert gap(s @ s @ s, s.T) < 1e-12


TURN = [(1, 1), (2, 1), (3, 1), (0, 1)]
MIRROR = [(0, -1), (3, -1), (2, -1), (1, -1)]


@pytest.mark.parametrize(
    ("options", "images", "words"),
    [
        ({}, TURN[:3], "there are 3 images; give one for each of 4 links"),
        ({}, dict(enumerate(TURN[:3])), "link 3 has no image"),
        ({}, dict(enumerate([*TURN, (0, 1)])), "there are 5 images"),
        ({}, [(1, 1)] * 4, "links 0 and 1 both go to 1"),
        ({}, [(0, -1), *ALONG[1:]], "link 1 takes vertex 1 to 1, but another end takes it to 0"),
        ({}, [(4, 1), *TURN[1:]], "an image's link must be at most 3"),
        (
            {"irreps": QUARKS[:2]},
            MIRROR,
            "link 0 may carry su3(1, 0), but its image (0, -1) may not carry su3(0, 1)",
        ),
        ({"allowed": {1: QUARKS[:1]}}, TURN, "no symmetry of the truncation: link 0 may carry"),
        ({"charges": {0: su3("8")}}, TURN, "vertex 0 has su3(1, 1), but its image 1 has none"),
        ({"charges": {0: su3("3"), 1: su3("3bar")}}, MIRROR, "its image 1 has su3(0, 1)"),
        ({"links": [(0, 1), (1, OPEN)]}, [(1, 1), (0, 1)], "link 0 takes 1 to gauge.OPEN"),
    ],
)
def test_what_is_no_symmetry_says_why(options, images, words):
    states = gauge.spin_networks(**{"links": RING, "irreps": QUARKS, **options})
    with pytest.raises(ValueError, match=re.escape(words)):
        states.symmetry(images)


@pytest.mark.parametrize(
    ("shape", "periodic"),
    [
        ((3,), [False]),
        ((3, 4), [True, False]),
        ((3, 3, 2), [True, True, False]),
        ((1, 2, 2), [True] * 3),
    ],
)
def test_the_geometry_of_a_cubic_lattice(shape, periodic):
    lattice, steps = (
        gauge.cubic_lattice(np.array(shape), np.array(periodic)),
        np.eye(len(shape), dtype=int),
    )
    pairs = [(x, x + step) for x, step in product(np.ndindex(shape), steps)]
    links = [(x, tuple(y % shape)) for x, y in pairs if ((y < shape) | periodic).all()]
    assert lattice.links == tuple(links)
    lengths = np.subtract(shape, 1) + periodic
    planes = combinations(range(len(shape)), 2)
    count = sum(lengths[i] * lengths[j] * np.delete(shape, [i, j]).prod() for i, j in planes)
    assert len(set(lattice.plaquettes)) == count
    for path in lattice.plaquettes:
        ends = [links[link][::sign] for link, sign in path]
        assert [head for _, head in ends] == [tail for tail, _ in ends[1:] + ends[:1]]

    def assert_moves(images, rule):
        assert [links[k][::sign] for k, sign in images] == [
            tuple(map(rule, link)) for link in links
        ]

    assert_moves(lattice.reflection(0), lambda x: (shape[0] - 1 - x[0], *x[1:]))
    if periodic[0]:
        assert_moves(lattice.translation(0), lambda x: ((x[0] + 1) % shape[0], *x[1:]))
    if shape[:2] == (3, 3):
        assert_moves(lattice.rotation(0, 1), lambda x: (2 - x[1], x[0], x[2]))


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: gauge.cubic_lattice(4), TypeError, "shape must list the sites along each axis"),
        (lambda: gauge.cubic_lattice([2, 0]), ValueError, "sites on an axis must be 1 or more"),
        (lambda: gauge.cubic_lattice([]), ValueError, "the number of axes must be 1 or more"),
        (lambda: gauge.cubic_lattice([2, 2], [True]), ValueError, "for each of 2 axes"),
        (lambda: gauge.cubic_lattice([2, 2], "no"), ValueError, "must be True or False"),
        (lambda: gauge.cubic_lattice([10**4] * 3), MemoryError, "this lattice needs about"),
        (lambda: gauge.cubic_lattice([2, 2]).translation(0), ValueError, "axis 0 is not periodic"),
        (lambda: gauge.cubic_lattice([2, 2]).reflection(2), ValueError, "axis must be at most 1"),
        (lambda: gauge.cubic_lattice([2, 3]).rotation(0, 1), ValueError, "axes of one length"),
    ],
)
def test_bad_lattices(call, error, words):
    with pytest.raises(error, match=re.escape(words)):
        call()
