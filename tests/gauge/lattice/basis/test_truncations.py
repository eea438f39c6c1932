"""Bounds at vertices, smaller truncations on some links, open links, and the local plaquette."""

import pickle
import re
from fractions import Fraction
from itertools import product
from math import prod

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import coupling, g2, gauge, so5, su2, su3
from rank2kernel.gauge import OPEN
from tests.gauge.lattice.support import (
    ALONG,
    QUARKS,
    RING,
    brute_force,
    dual_form,
    gap,
    listed,
    smallest,
)
from tests.support import DATA

SIX = [(0, 1), (1, 0), (0, 0), (0, OPEN), (OPEN, 0)]
MIXTURES = {
    "su2, all at once": (
        SIX,
        su2.irreps(max_dim=3),
        {
            "max_vertex_casimir": Fraction(11, 2),
            "allowed": {3: [su2(1), su2(0)], 0: [su2(2), su2(1)]},
            "charges": {0: su2(2), 1: su2(1)},
            "flavours": 2,
            "particles": 3,
        },
    ),
    "su3, six links beside matter": (SIX, QUARKS, {"charges": {0: su3("6")}, "flavours": 1}),
    "so5": (
        [(0, 1), (2, 1), (OPEN, 2)],
        so5.irreps(max_dim=10),
        {"max_vertex_casimir": 5, "flavours": 1, "particles": 5, "charges": {2: so5("4")}},
    ),
    "g2": ([(0, 1), (1, 1)], g2.irreps(max_dim=14), {"flavours": 1, "allowed": {1: [g2("7")]}}),
    "a number for each flavour": (
        [(0, 1), (2, 1), (2, OPEN)],
        QUARKS,
        {"flavours": 3, "particles": (2, 0, 3), "max_vertex_casimir": 2},
    ),
    "no state": ([(0, 1)], QUARKS, {"charges": {0: su3("3")}}),
    "no state under the bound": (RING, QUARKS[1:], {"max_vertex_casimir": 2}),
}


@pytest.mark.parametrize(("links", "irreps", "options"), MIXTURES.values(), ids=MIXTURES)
def test_the_options_combine(links, irreps, options):
    states = gauge.spin_networks(links, irreps, **options)
    own = {name.replace("max_vertex_casimir", "bound"): each for name, each in options.items()}
    assert listed(states) == list(brute_force(links, irreps, **own))
    again = pickle.loads(pickle.dumps(states))
    assert (again.links, listed(again)) == (tuple(links), listed(states))


def test_a_stored_pickle_with_every_option():
    links, irreps, options = MIXTURES["su2, all at once"]
    lattice, states = pickle.loads((DATA / "networks-v2.pickle").read_bytes())
    assert listed(states) == listed(gauge.spin_networks(links, irreps, **options))
    assert (lattice.shape, lattice.periodic) == ((4, 2), (True, False))


def test_a_cube_under_a_bound_on_its_vertices():
    """Of 3·10¹¹ states. Two links of flux at most meet at a site, so they are directed loops."""
    links = gauge.cubic_lattice((2, 2, 2), periodic=True).links
    states = gauge.spin_networks(links, QUARKS, max_vertex_casimir=3)
    # Such loops take each site to itself or along a link to another, and no two to the same.
    # Two neighbours have two links, so there are two ways for each step, less one if it returns.
    ways = 0
    for moves in product([0, 1, 2, 4], repeat=8):
        if len({site ^ move for site, move in enumerate(moves)}) == 8:
            swapped = sum(
                move > 0 and moves[site ^ move] == move for site, move in enumerate(moves)
            )
            ways += 2 ** (np.count_nonzero(moves) - swapped // 2)
    assert len(states) == ways == 15_217


@pytest.mark.parametrize(
    ("bound", "count"), [(8 / 3, 3), (Fraction(8, 3), 3), (2.666666, 1), (0, 1)]
)
def test_the_bound_is_inclusive_and_exact(bound, count):
    assert len(gauge.spin_networks(RING, QUARKS, max_vertex_casimir=bound)) == count


@pytest.mark.parametrize(
    "options", [{"max_vertex_casimir": 7}, {"allowed": {1: QUARKS, 3: QUARKS[1:]}}]
)
def test_a_smaller_truncation_projects_the_operators(options):
    links, irreps = [(0, 1), (1, 0), (0, 1), (1, 1)], su3.irreps(max_dim=8)
    whole, part = gauge.spin_networks(links, irreps), gauge.spin_networks(links, irreps, **options)
    number = {tuple(row): k for k, row in enumerate(listed(whole))}
    kept = [number[tuple(row)] for row in listed(part)]
    assert 20 < len(kept) < len(whole) / 2
    for path in [(0, 1), (3, -1), (1, 1)], [(1, 1), (0, 1), (1, 1), (2, 1)]:
        assert part.loop(path).nnz
        assert gap(part.loop(path), whole.loop(path)[kept][:, kept]) < 1e-12


def local_plaquette(irreps, controls, **options):
    links = [(k, OPEN) for k in range(4) for _ in range(controls)] + RING
    states = gauge.spin_networks(links, irreps, **options)
    return states, states.loop([(4 * controls + k, 1) for k in range(4)])


def test_the_local_plaquette_in_the_smallest_su3_truncation():
    """The sum of squares is also that of the dense corners below, multiplied round the ring."""
    states, loop = local_plaquette(QUARKS, 1)
    assert (len(states), loop.nnz) == (81, 81)
    assert (loop.data**2).sum() == pytest.approx(16.20987654, abs=1e-8)
    squares = np.zeros((3, 3))
    for (a, b, *_), value in dense_corners(QUARKS, 1).items():
        squares[a, b] += value**2
    assert np.trace(np.linalg.matrix_power(squares, 4)) == pytest.approx(16.20987654, abs=1e-8)


def test_two_controls_at_each_corner():
    """The states round the ring are the trace of a transfer matrix of singlets."""
    controls = sum(QUARKS[1:], QUARKS[0]) ** 2
    transfer = [[rk.singlets(a.conjugate(), b, controls) for b in QUARKS] for a in QUARKS]
    count = np.trace(np.linalg.matrix_power(transfer, 4))
    assert len(local_plaquette(QUARKS, 2)[0]) == count == 15_715


def dense_corners(irreps, controls):
    """The manual's formula, from whole tensors."""
    f, found = smallest(irreps[0].algebra), {}

    def tensor(a, b, others):
        singlets = coupling.invariants(*others, b, a.conjugate())
        return np.einsum(
            "an,xbnk->xbak",
            dual_form(a),
            singlets.reshape(prod(c.dim for c in others), b.dim, a.dim, singlets.shape[-1]),
        )

    for a, b, new_a, new_b, *others in product(irreps, repeat=4 + controls):
        if (f * a)[new_a] and (f * b)[new_b]:
            before, after = tensor(a, b, others), tensor(new_a, new_b, others)
            ends = (coupling.clebsch_gordan(f, *pair)[..., 0] for pair in [(a, new_a), (b, new_b)])
            block = np.einsum("xbak,faA,fbB,xBAl->kl", before, *ends, after, optimize=True)
            block *= (a.dim * b.dim / (new_a.dim * new_b.dim)) ** 0.25
            key = tuple(map(irreps.index, (a, b, new_a, new_b, *others)))
            found |= {
                (*key, *at): block[at] for at in np.ndindex(block.shape) if abs(block[at]) > 1e-12
            }
    return found


@pytest.mark.parametrize(
    ("irreps", "controls"),
    [
        (su2.irreps(max_dim=2), 1),
        (su2.irreps(max_dim=3), 2),
        pytest.param(QUARKS, 4, marks=pytest.mark.slow),
        (QUARKS, 2),
        ([su3("8"), *QUARKS], 1),
        (so5.irreps(max_dim=10), 1),
        (so5.irreps(max_dim=16), 0),
        (g2.irreps(max_dim=7), 2),
    ],
)
def test_corner_factors_are_contractions_of_tensors(irreps, controls):
    indices, values = gauge.corner_factors(irreps, controls)
    expected = dict(sorted(dense_corners(irreps, controls).items()))
    assert [*map(tuple, indices.tolist())] == [*expected]
    assert values == pytest.approx([*expected.values()], abs=1e-12)
    assert len(values) < 1000


@pytest.mark.parametrize(
    ("irreps", "controls", "bound"),
    [
        (QUARKS, 2, None),
        (su2.irreps(max_dim=3), 1, None),
        (g2.irreps(max_dim=14), 1, 8),
        (so5.irreps(max_dim=5), 1, None),
    ],
)
def test_corner_factors_multiply_to_the_local_plaquette(irreps, controls, bound):
    states, loop = local_plaquette(irreps, controls, max_vertex_casimir=bound)
    indices, values = gauge.corner_factors(irreps, controls, bound)
    factors = dict(zip(map(tuple, indices.tolist()), values, strict=True))
    loop, expected = loop.tocoo(), 1
    (before, after), ring = states.link_irreps[[loop.col, loop.row]], 4 * controls
    for k in range(4):
        pair, others = [ring + (k - 1) % 4, ring + k], slice(k * controls, (k + 1) * controls)
        copies = states.copies[[loop.col, loop.row], k].T
        rows = np.hstack([before[:, pair], after[:, pair], before[:, others], copies])
        expected *= np.array([factors[tuple(row)] for row in rows.tolist()])
    assert abs(loop.data - expected).max() < 1e-12
    # No entry is missing: they are as many as the closed chains of four factors.
    chains = np.zeros((len(irreps),) * 4, int)
    np.add.at(chains, tuple(indices[:, [0, 2, 1, 3]].T), 1)
    assert np.trace(np.linalg.matrix_power(chains.reshape(len(irreps) ** 2, -1), 4)) == loop.nnz


@pytest.mark.parametrize(("shape", "irreps"), [((3, 2), su2.irreps(max_dim=3)), ((3, 3), QUARKS)])
def test_the_local_plaquette_has_the_entries_of_a_closed_lattice(shape, irreps):
    lattice = gauge.cubic_lattice(shape, periodic=(True, False))
    path, corners = lattice.plaquettes[0], [(0, 0), (0, 1), (1, 0), (1, 1)]
    near = [k for k, link in enumerate(lattice.links) if set(link) & set(corners)]
    # The link that closes the periodic axis touches one corner only, as all the controls do.
    links = [tuple(end if end in corners else OPEN for end in lattice.links[k]) for k in near]
    whole, local = gauge.spin_networks(lattice.links, irreps), gauge.spin_networks(links, irreps)
    number = {tuple(row): k for k, row in enumerate(listed(local))}
    at = [whole.vertices.index(corner) for corner in corners]
    rows = np.hstack([whole.link_irreps[:, near], whole.copies[:, at]]).tolist()
    places = np.array([number[tuple(row)] for row in rows])
    closed, opened = whole.loop(path), local.loop([(near.index(k), sign) for k, sign in path])
    assert np.array_equal(np.diff(closed.indptr), np.diff(opened.indptr)[places])
    closed = closed.tocoo()
    assert abs(closed.data - opened[places[closed.row], places[closed.col]]).max() < 1e-12


def test_none_is_still_a_vertex():
    assert len(gauge.spin_networks([(0, None)], QUARKS, charges={0: su3("3")})) == 0
    assert len(gauge.spin_networks([(0, OPEN)], QUARKS, charges={0: su3("3")})) == 1


@pytest.mark.parametrize(
    "irreps",
    [g2.irreps(max_label_sum=7), pytest.param(su2.irreps(max_dim=8000), marks=pytest.mark.slow)],
    ids=["g2", "su2"],
)
def test_one_plaquette_of_large_irreps_has_the_fusion_rules(irreps):
    square, f = gauge.cubic_lattice((2, 2)), irreps[1]
    loop = gauge.spin_networks(square.links, irreps).loop(square.plaquettes[0]).tocoo()
    position = {a: k for k, a in enumerate(irreps)}
    terms = {(position[c], k) for k, a in enumerate(irreps) for c in a * f if c in position}
    assert set(zip(loop.row.tolist(), loop.col.tolist(), strict=True)) == terms
    assert (abs(loop.data) == 1).all()


def test_no_corner_is_left_under_a_bound():
    indices, values = gauge.corner_factors(QUARKS[1:], 2, max_vertex_casimir=1)
    assert (indices.shape, values.shape) == ((0, 8), (0,))
    assert gauge.corner_factors(QUARKS, 2, max_vertex_casimir=1)[0].shape == (0, 8)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"max_vertex_casimir": -1}, ValueError, "max_vertex_casimir must be 0 or more"),
        ({"max_vertex_casimir": "3"}, TypeError, "max_vertex_casimir must be a real number"),
        ({"allowed": [QUARKS]}, TypeError, "allowed must be a dict, {link: irreps}"),
        ({"allowed": {4: QUARKS}}, ValueError, "a link in allowed must be at most 3"),
        ({"allowed": {(0, 1): QUARKS}}, TypeError, "a link in allowed must be an integer"),
        ({"allowed": {0: [su3("8")]}}, ValueError, "su3(1, 1), which is not among the irreps"),
        ({"allowed": {0: su3("3")}}, TypeError, "link 0 is allowed must be a list of irreps"),
        ({"allowed": {0: [su2(1)]}}, ValueError, "cannot mix"),
        ({"charges": {7: su3("3")}}, ValueError, "a charge at 7, which is no vertex"),
        ({"charges": {OPEN: su3("3")}}, ValueError, "a charge at gauge.OPEN, which is no vertex"),
        ({"allowed": {0: []}}, ValueError, "allowed gives link 0 no irrep"),
        ({"charges": {0: 3}}, TypeError, "expected an irrep"),
        ({"charges": {0: su2(1)}}, ValueError, "cannot mix"),
        ({"flavours": True}, TypeError, "flavours must be an integer"),
        ({"particles": 3}, ValueError, "give flavours=1"),
        ({"flavours": 2, "particles": (3,)}, ValueError, "give one number for each flavour"),
        ({"flavours": 2, "particles": (0, 13)}, ValueError, "of a flavour must be at most 12"),
        ({"flavours": 2, "particles": "33"}, TypeError, "particles must be an integer"),
        ({"flavours": 1, "particles": 13}, ValueError, "particles must be at most 12"),
    ],
)
def test_bad_options(options, error, words):
    with pytest.raises(error, match=re.escape(words)):
        gauge.spin_networks(RING, QUARKS, **options)


def test_bad_open_links():
    with pytest.raises(ValueError, match="link 4 is OPEN at both ends"):
        gauge.spin_networks([*RING, (OPEN, OPEN)], QUARKS)
    with pytest.raises(ValueError, match="step 4 is along link 4, which has an OPEN end"):
        gauge.spin_networks([*RING, (0, OPEN)], QUARKS).loop([*ALONG, (4, 1), (4, -1)])
    with pytest.raises(ValueError, match="controls must be at most 4"):
        gauge.corner_factors(QUARKS, 5)
