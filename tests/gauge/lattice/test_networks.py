"""Spin networks, against published spectra and against Haar integrals."""

import copy
import pickle
import re
import tracemalloc
from collections import Counter
from itertools import product
from math import prod, sqrt

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import coupling, g2, gauge, so5, su2, su3
from rank2kernel.gauge.lattice.operators import corners, paths, walk
from tests.gauge.lattice.support import ALONG, QUARKS, RING, backwards, gap
from tests.support import every_algebra

SQUARE, ROUND = [(0, 1), (1, 2), (3, 2), (0, 3)], [(0, 1), (1, 1), (2, -1), (3, -1)]


def ladder(n):
    """The links and the plaquettes of a periodic ladder."""
    links = []
    for x in range(n):
        links += [((x, y), ((x + 1) % n, y)) for y in (0, 1)] + [((x, 0), (x, 1))]
    return links, [
        [(3 * x, 1), (3 * ((x + 1) % n) + 2, 1), (3 * x + 1, -1), (3 * x + 2, -1)] for x in range(n)
    ]


def energies(states, plaquettes):
    """Of the Hamiltonian of Ciavarella, Klco and Savage, arXiv:2101.10227, at g = 1."""
    loops = sum(states.loop(path) for path in plaquettes)
    return np.linalg.eigvalsh((states.electric() - loops - loops.T).toarray() / 2) + 3


def test_one_su3_plaquette():
    found = energies(gauge.spin_networks(SQUARE, [*QUARKS, su3("8")]), [ROUND])
    assert found == pytest.approx([2.78292213, 5.25489842, 6.16666667, 9.12884612], abs=1e-8)


def test_two_periodic_su3_plaquettes():
    links, plaquettes = ladder(2)
    states = gauge.spin_networks(links, QUARKS)
    assert len(states) == 27
    assert energies(states, plaquettes)[0] == pytest.approx(2.60692312, abs=1e-8)


@every_algebra
def test_one_plaquette_has_the_fusion_rules(alg):
    irreps = alg.irreps(max_dim=20)[:6]
    states, table = gauge.spin_networks(SQUARE, irreps), gauge.fusion_table(irreps).dense()
    assert states.link_irreps[:, 0].tolist() == list(range(len(irreps)))
    for k, f in enumerate(irreps):
        found = states.loop(ROUND, f)
        assert abs(found.toarray() - table[k].T).max() < 1e-12
        assert found.nnz == np.count_nonzero(table[k])


@every_algebra
@pytest.mark.parametrize("turns", [2, 12, 31])
def test_a_path_may_wind_through_irreps_beyond_the_truncation(alg, turns):
    """On one plaquette the states are characters, so an entry is an integral over the torus."""
    irreps = alg.irreps(max_dim=14)[:4]
    cube = np.indices([2 * turns + 41] * alg.rank).reshape(alg.rank, -1).T / (2 * turns + 41)

    def character(a, power=1):
        weights = rk.weights(a).to_dict()
        return np.exp(2j * np.pi * power * cube @ np.array([*weights]).T) @ [*weights.values()]

    adjoint = rk.weights(alg({"su2": "3", "su3": "8", "so5": "10", "g2": "14"}[alg.name])).to_dict()
    roots = np.array([w for w in adjoint if any(w)])
    measure = abs(1 - np.exp(2j * np.pi * cube @ roots.T)).prod(axis=1)
    waves = np.array([*map(character, irreps)])
    expected = waves.conj() * character(irreps[1], turns) * measure @ waves.T / measure.sum()
    for links, path in [(RING, ALONG), ([("v", "v")], [(0, 1)])]:
        states = gauge.spin_networks(links, irreps)
        assert abs(states.loop(path * turns).toarray() - expected).max() < 1e-10
        there_and_back = states.loop(path * turns + backwards(path) * turns).toarray()
        assert abs(there_and_back - irreps[1].dim * np.eye(len(irreps))).max() < 1e-12


@pytest.mark.parametrize("alg", [su2, su3, so5], ids=str)
def test_a_wound_path_is_what_its_steps_make_one_by_one(alg):
    links, plaquettes = ladder(2)
    states = gauge.spin_networks(links, alg.irreps(max_dim=5)[:3])
    for path in plaquettes[0] * 3, [*plaquettes[0], *backwards(plaquettes[0])]:
        stepwise = paths._trace(states._model, states._states, path, states.irreps[1])
        assert stepwise.nnz == states.loop(path).nnz
        assert gap(states.loop(path), stepwise) < 1e-12


@pytest.mark.parametrize("turns", [12, 30_000])
def test_any_other_path_that_passes_a_link_too_often_is_refused(turns):
    states = gauge.spin_networks(THETA, QUARKS, flavours=1, particles=0)
    path = [(0, 1), (1, 1)] * turns + [(2, 1), (1, 1)]
    for operator in states.loop, states.hop:
        with pytest.raises(ValueError, match=r"passes link \d \d+ times, in more than 1000 ways"):
            operator(path)


def test_a_hop_may_wind_as_often_as_the_limit_allows(monkeypatch):
    """ψ† Uⁿ ψ obeys U² = U tr U − 1 of su(2), if the truncation holds every step."""
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "300M")
    states = gauge.spin_networks(THETA[:2], su2.irreps(max_dim=10), flavours=1, particles=2)
    turn, low = ALONG[:2], states.link_irreps.max(axis=1) < 3
    five, six, seven = (states.hop(turn * n + turn[:1]) for n in (4, 5, 6))
    assert abs(seven[:, low]).max() > 0.1
    assert gap((states.loop(turn) @ six - five)[:, low], seven[:, low]) < 1e-12
    with pytest.raises(ValueError, match="winds 10001 times, and at most 10000 are allowed"):
        states.loop(turn * 10_001)


GRAPHS = {
    "six parallel": ([(0, 1), (1, 0)] * 3, [su3("3"), su3("1"), su3("3bar")]),
    "not closed under conjugation": ([(0, 1), (0, 1), (1, 0), (0, 1)], [su3("3"), su3("8")]),
    "torus": ([(0, 0), (0, 0)], g2.irreps(max_dim=7)),
    "tadpoles and a leaf": ([(0, 0), (0, 1), (1, 1), (1, 2)], so5.irreps(max_dim=10)),
    "two parts": ([("a", "b"), ("b", "a"), (1, 2), (1, 2), (1, 2)], su2.irreps(max_dim=3)),
    "no state": ([(0, 1)], [su2("2")]),
}


@pytest.mark.parametrize(("links", "irreps"), GRAPHS.values(), ids=GRAPHS)
def test_the_states_are_all_the_solutions_of_gauss_law(links, irreps):
    states, expected = gauge.spin_networks(links, irreps), []
    for choice in product(range(len(irreps)), repeat=len(links)):
        outgoing = {vertex: [] for vertex in states.vertices}
        for (tail, head), k in zip(links, choice, strict=True):
            outgoing[tail].append(irreps[k])
            outgoing[head].append(irreps[k].conjugate())
        counts = [range(rk.singlets(*legs)) for legs in outgoing.values()]
        expected += [[*choice, *copies] for copies in product(*counts)]
    assert np.hstack([states.link_irreps, states.copies]).tolist() == expected
    weights = np.arange(len(links)) - 1.5
    casimirs = [[float(irreps[k].casimir) for k in row[: len(links)]] for row in expected]
    assert states.electric(2.5).diagonal() == pytest.approx([2.5 * sum(c) for c in casimirs])
    assert (states.links, states.algebra) == (tuple(map(tuple, links)), irreps[0].algebra)
    assert states.electric(weights).diagonal() == pytest.approx([weights @ c for c in casimirs])
    assert states.loop([(0, 1), (0, -1)]).shape == (len(expected),) * 2


def wave_functions(states, links, u):
    """Each state at some configurations, as docs/hamiltonian.md defines it, from dense tensors."""
    matrices = {a: coupling.represent(a, u) * np.sqrt(a.dim) for a in states.irreps}
    duals = {a: coupling.invariants(a, a.conjugate())[..., 0] for a in states.irreps}
    for positions in np.unique(states.link_irreps, axis=0):
        irreps, operands = [states.irreps[k] for k in positions], []
        for n, vertex in enumerate(states.vertices):
            legs = [k for k, name in enumerate(np.ravel(links)) if name == vertex]
            legs.sort(key=lambda k: k % 2)
            tensor = coupling.invariants(
                *(irreps[k // 2].conjugate() if k % 2 else irreps[k // 2] for k in legs)
            )
            for axis, k in enumerate(legs):
                if k % 2:
                    dual = duals[irreps[k // 2]]
                    tensor = np.tensordot(dual / dual[0, -1], tensor, (1, axis))
                    tensor = np.moveaxis(tensor, 0, axis)
            operands += [tensor, [*legs, 40 + n]]
        for k, a in enumerate(irreps):
            operands += [matrices[a][:, k], [50, 2 * k, 2 * k + 1]]
        axes = [*range(40, 40 + len(states.vertices)), 50]
        yield from np.einsum(*operands, axes, optimize=("greedy", 10**8)).reshape(-1, len(u))


THETA = [(0, 1), (1, 0), (0, 1)]
INTEGRALS = {
    "so5": (THETA, so5.irreps(max_dim=16), [(0, 1), (2, -1)], so5("4")),
    "g2": (THETA, g2.irreps(max_dim=27), [(0, 1), (1, 1)], g2("7")),
    "copies on a link": (
        THETA,
        [su3(n) for n in ("1", "8", "10", "10bar", "27")],
        [(0, 1), (1, 1)],
        su3("8"),
    ),
    "four legs": ([*THETA, (1, 0)], [*QUARKS, su3("6"), su3("8")], [(3, -1), (2, -1)], su3("3")),
    "torus": ([(0, 0), (0, 0)], su2.irreps(max_dim=5), [(0, 1), (1, 1), (0, -1), (1, -1)], None),
    "six legs": ([(0, 0)] * 3, su2.irreps(max_dim=3), [(2, 1), (0, -1), (1, 1)], None),
    "figure of eight": (
        [(0, 1), (1, 0), (1, 1)],
        su2.irreps(max_dim=4),
        [(0, 1), (2, -1), (1, 1)],
        None,
    ),
}


def trace_round(path, u, f):
    steps = [u[:, k] if sign > 0 else u[:, k].conj().swapaxes(1, 2) for k, sign in path]
    for step in steps[1:]:
        steps[0] = steps[0] @ step
    return gauge.character_of_matrix(f, steps[0])


@pytest.mark.parametrize(("links", "irreps", "path", "f"), INTEGRALS.values(), ids=INTEGRALS)
def test_a_loop_multiplies_wave_functions_by_its_trace(links, irreps, path, f):
    """Exactly, at any configuration, for the states whose product stays in the truncation."""
    states, factor = gauge.spin_networks(links, irreps), f or irreps[1]
    u = coupling.haar(factor.algebra, (3, len(links)), 1)
    psi, matrix = np.array([*wave_functions(states, links, u)]), states.loop(path, f)
    inside = np.ones(len(states), bool)
    for link in dict(path):
        carried = prod(factor if sign > 0 else factor.conjugate() for k, sign in path if k == link)
        stays = np.array([set(a * carried) <= set(irreps) for a in irreps])
        inside &= stays[states.link_irreps[:, link]]
    assert inside.sum() > 2
    assert abs(matrix.T @ psi - trace_round(path, u, factor) * psi)[inside].max() < 1e-11
    backwards = states.loop([(k, -sign) for k, sign in reversed(path)], f)
    assert abs(backwards - matrix.T).max() < 1e-12


@pytest.mark.parametrize(
    ("links", "irreps"),
    [
        pytest.param(THETA, so5.irreps(max_dim=10), marks=pytest.mark.slow),
        pytest.param(THETA, g2.irreps(max_dim=14), marks=pytest.mark.slow),
        (THETA, [*QUARKS, su3("8")]),
        pytest.param([*THETA, (0, 1)], g2.irreps(max_dim=7), marks=pytest.mark.slow),
    ],
    ids=["so5", "g2", "su3 with copies", "g2 with copies"],
)
def test_matrix_elements_are_haar_integrals(links, irreps):
    states, path = gauge.spin_networks(links, irreps), [(0, 1), (1, 1)]
    u = coupling.haar(irreps[0].algebra, (6000, len(links)), 2)
    psi = np.array([*wave_functions(states, links, u)])
    for exact, weight in [
        (np.eye(len(psi)), 1),
        (states.loop(path), trace_round(path, u, irreps[1])),
    ]:
        mean = (psi.conj() * weight) @ psi.T / len(u)
        error = np.sqrt(abs(psi * weight) ** 2 @ abs(psi.T) ** 2) / len(u)
        assert (abs(mean - exact) < 5 * error).all()
        assert np.median(error) < 0.03


@pytest.mark.parametrize(
    ("valence", "irreps"), [(4, g2.irreps(max_dim=7)), (5, so5.irreps(max_dim=5)), (6, QUARKS)]
)
def test_moments_in_the_vacuum_count_singlets(valence, irreps):
    """tr U₀U₁† and tr U₁U₂† are independent, so that each Haar integral factorises."""
    states = gauge.spin_networks([(0, 1)] * valence, irreps)
    last = valence - 1
    x, y, z = (states.loop([(i, 1), (j, -1)]) for i, j in [(0, 1), (2, last), (1, 2)])
    f, vacuum = irreps[1], np.eye(len(states))[0]
    assert states.copies.max() > 1
    assert np.linalg.norm(x @ y @ vacuum) == pytest.approx(1)
    assert abs(x @ y - y @ x).max() < 1e-12
    # ∫ tr(A B†) tr(B C†) dB = tr(A C†) / dim
    assert (states.loop([(0, 1), (2, -1)]) @ vacuum) @ (x @ z @ vacuum) == pytest.approx(1 / f.dim)


@pytest.mark.parametrize("adjoint", [su3("8"), g2("14")], ids=repr)
def test_six_adjoints_at_one_vertex(adjoint):
    """The product of three links' characters is a state of norm 1, in any order of factors."""
    states = gauge.spin_networks([(0, 0)] * 3, [adjoint.algebra("1"), adjoint])
    assert states.copies.max() + 1 == rk.singlets(*[adjoint] * 6)
    x, y, z = (states.loop([(k, 1)], adjoint) for k in range(3))
    assert np.linalg.norm((x @ y @ z).toarray()[:, 0]) == pytest.approx(1, abs=1e-12)
    assert max(abs(p @ q - q @ p).max() for p, q in [(x, y), (y, z), (z, x)]) < 1e-12


@pytest.mark.parametrize("n", [140, 1441, 10**5, 10**8, 4 * 10**14])
def test_lopsided_spins(n):
    """With three links between two vertices, an entry is ±√(the four dimensions) {6j}².

    With doubled spins, a spin ½ that takes b to b ± 1 and c to c − 1 beside a has
    {6j}² = w / (4 dim b dim b′ dim c dim c′), where w is
    (a + b − c + 2)(a − b + c) for the upper sign, and (a + b + c + 2)(b + c − a) for the lower.
    """
    labels = [0, 1, 2, n - 1, n, n + 1, 2 * n - 1, 2 * n]
    states = gauge.spin_networks(THETA, map(su2, labels))
    triples = [tuple(labels[k] for k in row) for row in states.link_irreps]
    expected = np.zeros((len(states),) * 2)
    for (i, (b, c, a)), (j, new) in product(enumerate(triples), repeat=2):
        if new in [(b + 1, c - 1, a), (b - 1, c - 1, a)]:
            w = (a + b - c + 2) * (a - b + c) if new[0] > b else (a + b + c + 2) * (b + c - a)
            expected[i, j] = expected[j, i] = w / 4 / sqrt((b + 1) * (new[0] + 1) * (c + 1) * c)
    assert abs(abs(states.loop([(0, 1), (1, 1)]).toarray()) - expected).max() < 1e-12


def test_ten_plaquettes():
    links, plaquettes = ladder(10)
    states = gauge.spin_networks(links, QUARKS)
    assert len(states) == 177_147
    # With one irrep of each triality, a loop takes each state to one other, and three return it.
    loop = states.loop(plaquettes[3])
    assert Counter(np.diff(loop.indptr).tolist()) == {1: 177_147}
    assert (loop @ loop @ loop).diagonal().all()
    changed = (states.link_irreps[loop.indices] != states.link_irreps).sum(axis=0)
    assert {k: n for k, n in enumerate(changed) if n} == {k: 177_147 for k, _ in plaquettes[3]}


def test_the_value():
    states = gauge.spin_networks(np.array(SQUARE)[::-1], iter(QUARKS))
    assert repr(states) == "<su3 spin networks: 4 links, 3 irreps, 3 states>"
    assert (states.vertices, states.irreps) == ((0, 1, 2, 3), tuple(QUARKS))
    assert (states.charges, states.flavours, states.particles) == ({}, 0, None)
    for again in pickle.loads(pickle.dumps(states)), copy.deepcopy(states), copy.copy(states):
        assert (again, hash(again)) == (states, hash(states))
        assert np.array_equal(again.link_irreps, states.link_irreps)
        arrays = again.copies, again.link_irreps, again.occupations
        assert not any(each.flags.writeable for each in arrays)
    assert states != gauge.spin_networks(SQUARE, QUARKS)
    lattices = [gauge.cubic_lattice((2, 3), flag) for flag in (True, [True, True], False)]
    assert len({*lattices, copy.deepcopy(lattices[0])}) == 2


def test_names_stand_for_irreps():
    options = {"allowed": {0: ["1", "8"]}, "charges": {1: "3", 3: "3bar"}}
    named = gauge.spin_networks(SQUARE, [su3("1"), "3", "3bar", "8"], **options)
    irreps, charges = [*map(su3, ["1", "3", "3bar", "8"])], {1: su3(1, 0), 3: su3(0, 1)}
    states = gauge.spin_networks(SQUARE, irreps, allowed={0: irreps[::3]}, charges=charges)
    assert (named, named.charges) == (states, charges)
    assert np.array_equal(named.loop(ROUND, "8").data, states.loop(ROUND, su3(1, 1)).data)
    for told in {"charges": {0: su3("3"), 1: "3bar"}}, {"allowed": {0: iter(irreps[:1])}}:
        link = gauge.spin_networks([(0, 1)], ["1", "3"], **told)
        assert (link.irreps, len(link)) == (tuple(irreps[:2]), 1)
    assert len(gauge.corner_factors(["1", su3("3"), "3bar"], 4)[1]) == 445


def torus(*sides):
    sites = list(np.ndindex(sides))
    steps = np.eye(len(sides), dtype=int)
    return [(x, tuple((x + step) % sides)) for x in sites for step in steps]


@pytest.mark.parametrize(
    ("links", "irreps"),
    [
        (ladder(30)[0], QUARKS),
        (torus(6, 6), QUARKS),
        (torus(8, 8, 8), g2.irreps(max_dim=14)),
        (torus(2, 2, 2), QUARKS),
        (torus(2, 2, 2), su3.irreps(max_label_sum=4)),
    ],
)
def test_a_basis_that_cannot_fit_is_refused_before_memory_is_spent(links, irreps):
    tracemalloc.start()
    try:
        with pytest.raises(
            MemoryError, match=r"the basis of \d+ links with \d+ irreps needs (about|at least)"
        ):
            gauge.spin_networks(links, irreps)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (
            lambda s: s.loop(ROUND[:3]),
            ValueError,
            "step 2 ends at vertex 3, but step 0 starts at 0",
        ),
        (lambda s: s.loop([(0, 1), (1, -1)]), ValueError, "not closed: step 0 ends at vertex 1"),
        (lambda s: s.loop([]), ValueError, "is empty"),
        (lambda s: s.loop([0, 1, 2, 3]), TypeError, "a step must be a (link, ±1) pair, not 0"),
        (lambda s: s.loop([(4, 1)]), ValueError, "link must be at most 3"),
        (lambda s: s.loop([(0, 0)]), ValueError, "must be 1 or -1"),
        (lambda s: s.loop(ROUND, su2(1)), ValueError, "cannot mix"),
        (lambda s: s.electric([1, 2]), ValueError, "one for each of 4 links"),
        (lambda s: s.electric([1, 2, 3, np.nan]), ValueError, "finite"),
        (
            lambda _: gauge.spin_networks([(0, 1)] * 7, QUARKS),
            ValueError,
            "7 links meet at vertex 0",
        ),
        (lambda _: gauge.spin_networks([(0, 1, 2)], QUARKS), TypeError, "(tail, head) pair"),
        (lambda _: gauge.spin_networks([([0], [1])], QUARKS), TypeError, "name each vertex"),
        (lambda _: gauge.spin_networks([(0, np.nan)], QUARKS), ValueError, "nan cannot name"),
        (lambda _: gauge.spin_networks([(0, (1, np.nan))], QUARKS), ValueError, "(1, nan) cannot"),
        (lambda _: gauge.spin_networks(gauge.cubic_lattice([2]), QUARKS), TypeError, "its .links"),
        (lambda _: gauge.spin_networks(RING, [], charges={0: QUARKS[1]}), ValueError, "of irreps"),
        (lambda _: gauge.spin_networks(4, QUARKS), TypeError, "expected a list"),
        (lambda _: gauge.spin_networks(SQUARE, QUARKS * 2), ValueError, "more than once"),
    ],
)
def test_bad_input(call, error, words):
    with pytest.raises(error, match=re.escape(words)):
        call(gauge.spin_networks(SQUARE, QUARKS))


def test_a_matrix_is_the_same_in_small_blocks_and_with_wide_indices(monkeypatch):
    links, plaquettes = ladder(3)
    states = gauge.spin_networks(links, su2.irreps(max_dim=4))
    path = [*plaquettes[0], *plaquettes[0][:1], *plaquettes[1], *plaquettes[0][1:]]
    expected = states.loop(path)
    monkeypatch.setattr(walk, "_TERMS", 64)
    monkeypatch.setattr(walk, "_SAMPLED", 7)
    monkeypatch.setattr(walk, "_MAX_INDEX", expected.nnz // 2)
    monkeypatch.setattr(corners, "_TREES", 5)
    found = states.loop(path)
    assert (found.nnz, found.indices.dtype) == (expected.nnz, np.int64)
    assert abs(found - expected).max() < 1e-14


def test_a_matrix_that_cannot_fit_is_refused_from_a_sample(monkeypatch):
    links, plaquettes = ladder(3)
    states = gauge.spin_networks(links, g2.irreps(max_dim=27))
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "8M")
    with pytest.raises(MemoryError, match=r"the matrix of this operator needs about 1[2-7]"):
        states.loop(plaquettes[0])
