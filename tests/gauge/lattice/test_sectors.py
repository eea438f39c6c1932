"""Sectors and charge conjugation, against published levels and dense spectra."""

import re
from itertools import product

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import null_space
from scipy.sparse.linalg import eigsh

from rank2kernel import coupling, g2, gauge, so5, su2, su3
from rank2kernel.gauge import OPEN
from tests.gauge.lattice.support import ALONG, QUARKS, RING, gap
from tests.gauge.lattice.test_networks import THETA, wave_functions

HALF, OCTET = su2.irreps(max_dim=2), [*QUARKS, su3("8")]


def levels(basis, h):
    return np.linalg.eigvalsh((basis.conj().T @ h @ basis).toarray())


def assert_is_sector(basis, symmetries):
    assert gap(basis.conj().T @ basis, sparse.eye_array(basis.shape[1])) < 1e-12
    assert all(gap(s @ basis, value * basis) < 1e-12 for s, value in symmetries)


def ladder(length, irreps):
    """The lattice, its states, the sum of its plaquettes, and the centre flux round it."""
    lattice = gauge.cubic_lattice((length, 2), periodic=(True, False))
    states = gauge.spin_networks(lattice.links, irreps)
    cut = [k for k, (tail, head) in enumerate(lattice.links) if (tail[0], head[0]) == (0, 1)]
    flux = np.array([a.center_charge for a in irreps])[states.link_irreps[:, cut]].sum(axis=1)
    return lattice, states, sum(map(states.loop, lattice.plaquettes)), flux


def test_six_su2_plaquettes():
    """The matrix of Rahman and others, arXiv:2103.08661."""
    lattice, states, loops, flux = ladder(6, HALF)
    maps = lattice.translation(0), lattice.reflection(0), lattice.reflection(1)
    basis = states.sector([(states.symmetry(each), 1) for each in maps], flux % 2 == 0)
    assert (basis.shape, basis.dtype, basis.format) == ((len(states), 13), float, "csr")
    found = levels(basis, states.electric() - 0.4 * loops)[:3]
    assert found == pytest.approx([-0.30776639, 2.89221631, 4.39850065], abs=1e-8)


def test_glueballs_of_an_su3_ladder():
    lattice, states, loops, flux = ladder(4, QUARKS)
    h, t = (states.electric() - loops - loops.T) / 2, states.symmetry(lattice.translation(0))
    even, odd = (states.sector([(t, 1), (states.conjugation(), c)], flux % 3 == 0) for c in (1, -1))
    assert (even.shape[1], odd.shape[1]) == (14, 10)
    assert levels(odd, h)[0] == pytest.approx(2.85410685, abs=1e-8)
    moving = states.sector([(t, 1j)], flux % 3 == 0)
    assert eigsh(moving.conj().T @ h @ moving, 1, which="SA")[0] == pytest.approx(
        [2.040632], abs=1e-6
    )
    assert states.sector([(t, np.exp(1j * np.pi))]).dtype == float
    assert states.sector([(t, np.exp(1j))]).shape == (len(states), 0)
    assert states.sector([(t, 1)], flux < 0).shape == (len(states), 0)


WHOLE = {
    "su3 torus": ((2, 2), QUARKS, {}),
    "su2 torus": ((3, 2), HALF, {}),
    "su3 site": ((1, 1, 1), OCTET[:3], {}),
    "su3 strip with octets": ((2, 1), OCTET, {}),
    "so5 strip": ((3, 1), so5.irreps(max_dim=4), {}),
    "su2 fermions": ((4, 1), HALF, {"flavours": 1, "particles": 2}),
}


@pytest.mark.parametrize(("shape", "irreps", "options"), WHOLE.values(), ids=WHOLE)
def test_the_sectors_together_give_the_whole_spectrum(shape, irreps, options):
    lattice = gauge.cubic_lattice(shape, periodic=True)
    states = gauge.spin_networks(lattice.links, irreps, **options)
    terms = sum(map(states.loop, lattice.plaquettes))
    matrices = [states.symmetry(lattice.translation(0)), states.symmetry(lattice.reflection(1))]
    values = [np.exp(2j * np.pi * np.arange(shape[0]) / shape[0]), (1, -1)]
    if options:
        terms += sum(states.hop([(k, 1)]) for k in range(len(lattice.links)))
    else:
        matrices, values = [*matrices, states.conjugation()], [*values, (1, -1)]
    h, found = states.electric() - 0.7 * (terms + terms.T), []
    assert states.copies.any()
    for own in product(*values):
        basis = states.sector(symmetries := [*zip(matrices, own, strict=True)])
        assert_is_sector(basis, symmetries)
        found += [*levels(basis, h)]
    assert sorted(found) == pytest.approx(np.linalg.eigvalsh(h.toarray()), abs=1e-10)


def test_symmetries_need_not_commute_nor_be_maps_of_the_graph():
    lattice = gauge.cubic_lattice((2, 2), periodic=True)
    states = gauge.spin_networks(lattice.links, su2.irreps(max_dim=2))
    t, r = states.symmetry(lattice.translation(0)), states.symmetry(lattice.rotation(0, 1))
    loop = states.loop(lattice.plaquettes[0]).toarray()
    values, vectors = np.linalg.eigh(loop)
    mixer = vectors * np.where(abs(values) < 1e-9, 1, -1) @ vectors.T  # orthogonal, and dense
    for symmetries in (
        [(t, -1), (r, -1)],
        [(r, 1j)],
        [(t, 1), (1j * r @ r, -1j)],
        [(t, 1), (r + r.T, 0), (states.electric(), 3)],
        [(mixer, -1)],
        [],
    ):
        basis, one = states.sector(iter(symmetries)), np.eye(len(states))
        stacked = np.vstack([0 * one] + [s - value * one for s, value in symmetries])
        expected = null_space(stacked, 1e-9)
        assert expected.size
        assert abs(basis @ basis.conj().T - expected @ expected.conj().T).max() < 1e-10


def test_a_long_orbit():
    """A baryon on a ring of 301 sites has one state for each momentum, and none in between."""
    ring = gauge.cubic_lattice([301], periodic=True)
    states = gauge.spin_networks(ring.links, [su2("1")], flavours=1, particles=2)
    t, turn = states.symmetry(ring.translation(0)), 2j * np.pi / 301
    assert_is_sector(basis := states.sector([(t, np.exp(turn))]), [(t, np.exp(turn))])
    assert (basis.shape[1], states.sector([(t, np.exp(1.01 * turn))]).shape[1]) == (1, 0)


@pytest.mark.parametrize(
    ("links", "irreps"),
    [
        (THETA, su3.irreps(max_dim=15)[:10]),
        ([*THETA, (1, 0)], [*OCTET, su3("6"), su3("6bar")]),
        ([(0, 0)] * 3, QUARKS),
        (THETA, su2.irreps(max_dim=3)),
        (THETA, so5.irreps(max_dim=5)),
        (THETA, g2.irreps(max_dim=7)),
    ],
    ids=["su3, three legs", "su3, four legs", "su3, six legs", "su2", "so5", "g2"],
)
def test_conjugation_conjugates_the_links_of_the_wave_functions(links, irreps):
    irreps = [a for a in irreps if a.conjugate() in irreps]
    states, u = (
        gauge.spin_networks(links, irreps),
        coupling.haar(irreps[0].algebra, (2, len(links)), 3),
    )
    psi = np.array([*wave_functions(states, links, np.concatenate([u, u.conj()]))])
    assert abs(states.conjugation().T @ psi[:, :2] - psi[:, 2:]).max() < 1e-11


@pytest.mark.parametrize(
    ("links", "irreps", "path"),
    [
        ([(0, 0)] * 3, OCTET, [(0, 1), (1, 1), (0, -1), (1, -1)]),
        ([*THETA, (1, 1)], su3.irreps(max_label_sum=2), [(0, 1), (3, 1), (1, 1)]),
        (
            THETA,
            [*map(su3, ["8", "27", "64", "35", "35bar", "24", "24bar"]), *QUARKS],
            [(0, 1), (1, 1)],
        ),
        ([*RING, (0, OPEN), (OPEN, 1), (OPEN, 1)], OCTET, ALONG),
        (RING, su3.irreps(max_label_sum=30), ALONG),
    ],
    ids=["six links", "p + q <= 2", "many copies", "open links", "large irreps"],
)
def test_conjugation_reverses_a_loop(links, irreps, path):
    states = gauge.spin_networks(links, irreps)
    c, loop = states.conjugation(), states.loop(path)
    assert gap(loop, loop.T) > 0.1
    assert gap(c @ loop @ c.T, loop.T) < 1e-12
    assert max(gap(c, c.T), gap(c @ c, sparse.eye_array(len(states)))) < 1e-12


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"flavours": 1}, "pure gauge theory: with fermions it also exchanges particles and holes"),
        ({"charges": {0: "3", 1: "3bar"}}, "it would conjugate the static charges"),
        ({"irreps": QUARKS[:2]}, "link 0 may carry su3(1, 0), but it may not carry su3(0, 1)"),
        ({"allowed": {2: ["3"]}}, "link 2 may carry su3(1, 0)"),
    ],
)
def test_where_conjugation_is_no_symmetry(options, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        gauge.spin_networks(**{"links": RING, "irreps": QUARKS, **options}).conjugation()


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        (lambda c: [c], TypeError, "must be a list of (matrix, eigenvalue) pairs"),
        (lambda c: [(c, 1)], TypeError, "symmetry 0 must be a (matrix, eigenvalue) pair"),
        (lambda c: [[(ALONG, 1)]], TypeError, "needs a matrix, as from states.symmetry"),
        (lambda c: [[(c[:2], 1)]], ValueError, "has shape (2, 3), but there are 3 states"),
        (lambda c: [[(c, "1")]], TypeError, "the eigenvalue of symmetry 0 must be a number"),
        (lambda c: [[(c, np.nan)]], ValueError, "must be finite"),
        (lambda c: [[(c, 1), (c, 0)]], ValueError, "symmetry 1 is unitary, so its eigenvalues"),
        (lambda c: [[], [0, 1, 2]], TypeError, "where must be a mask of True and False"),
        (lambda c: [[], [True]], ValueError, "one flag for each of 3 states"),
        (lambda c: [[(c, 1)], [True, True, False]], ValueError, "takes state 2 to state 1"),
    ],
)
def test_bad_sectors(arguments, error, words):
    states = gauge.spin_networks(RING, QUARKS)
    with pytest.raises(error, match=re.escape(words)):
        states.sector(*arguments(states.conjugation()))
