"""The search for the states: empty bases, large irreps, and random small models."""

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, gauge, so5, su2, su3
from rank2kernel.gauge import OPEN
from rank2kernel.gauge.lattice.basis import gauss, rows
from tests.gauge.lattice.support import QUARKS, brute_force, listed

OPEN_6, OPEN_30 = (gauge.cubic_lattice((n, n)).links for n in (6, 30))
HALF, FAR = su2.irreps(max_dim=2), [((-1, x), (-1, y)) for x, y in [(0, 1), (1, 0)]]
SEAM = [k for k, (tail, head) in enumerate(OPEN_30) if (tail[0], head[0]) == (14, 15)]
PAIR = {(0, 0): "3", (29, 29): "3bar"}
EMPTY = {
    "a lone 3": (OPEN_6, QUARKS, {"charges": {(2, 3): "3"}}),
    "two 3s": (OPEN_30, QUARKS, {"charges": {(2, 3): "3", (9, 9): "3"}}),
    "odd su2 fermions": (OPEN_6, HALF, {"flavours": 1, "particles": 35}),
    "odd over two flavours": (OPEN_30, HALF, {"flavours": 2, "particles": (900, 7)}),
    "a 3 and one fermion": (
        OPEN_30,
        QUARKS,
        {"charges": {(2, 3): "3"}, "flavours": 1, "particles": 901},
    ),
    "a spinor": (OPEN_30, so5.irreps(max_dim=5), {"charges": {(2, 3): "4"}}),
    "a pair in two parts": ([*OPEN_30, *FAR], QUARKS, {"charges": {(9, 9): "3", (-1, 0): "3bar"}}),
    "an open link elsewhere": ([*OPEN_30, ((-1, 0), OPEN)], QUARKS, {"charges": {(9, 9): "3"}}),
    "a pair with no flux to join it": (OPEN_30, [su3("1"), "8"], {"charges": PAIR}),
    "the same, with every mode filled": (
        OPEN_30,
        [su3("1"), "8"],
        {"charges": PAIR, "flavours": 1, "particles": 2700},
    ),
    "a pair across a seam": (
        OPEN_30,
        QUARKS,
        {"charges": PAIR, "allowed": dict.fromkeys(SEAM, ("1",))},
    ),
    "a fixed inflow": ([((0, 0), OPEN), *OPEN_30], QUARKS, {"allowed": {0: ["3"]}}),
    "a charge too large to screen": (OPEN_6, QUARKS, {"charges": {(3, 3): su3(3, 3)}}),
}


@pytest.mark.parametrize(("links", "irreps", "options"), EMPTY.values(), ids=EMPTY)
def test_a_large_lattice_that_cannot_obey_gauss_law_has_no_state(
    links, irreps, options, monkeypatch
):
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "100M")
    states = gauge.spin_networks(links, irreps, **options)
    assert states.link_irreps.shape == (0, len(links))
    assert states.copies.shape == (0, len(states.vertices))
    assert states.electric().shape == states.sector([]).shape == (0, 0)


def random_model(random):
    alg = [su2, su3, su3, so5, g2][random.integers(5)]
    pool = alg.irreps(max_dim={su2: 12, su3: 15}.get(alg, 14))
    count = random.integers(1, 5)
    irreps = [pool[k] for k in random.permutation(len(pool))[: 3 if count > 2 else 11]]
    ends = [0, 1, 2, 0, 1, OPEN]
    links = [(int(random.integers(3)), ends[random.integers(6)]) for _ in range(count)]
    links = [link[:: random.choice([1, -1])] for link in links]
    options = {}
    if random.random() < 0.5:
        options["charges"] = {next(k for k in links[0] if k != OPEN): pool[random.integers(1, 3)]}
    if random.random() < 0.5:
        options["allowed"] = {count - 1: irreps[: random.integers(1, 3)]}
    if alg in (su2, su3) and count > 2 and random.random() < 0.7:
        options |= {"flavours": 1, "particles": int(random.integers(3))}
    return links, irreps, options


@pytest.mark.parametrize("sample", [1, 2000])
def test_random_models(sample, monkeypatch):
    monkeypatch.setattr(gauss, "_SAMPLE", sample)
    random, sizes = np.random.default_rng(sample), []
    for _ in range(60):
        links, irreps, options = random_model(random)
        if max(np.ravel(links).tolist().count(k) for k in range(3)) <= 4:
            found = listed(gauge.spin_networks(links, irreps, **options))
            assert found == list(brute_force(links, irreps, **options)), (links, irreps, options)
            sizes.append(len(found))
    assert min(sizes.count(0), len(sizes) - sizes.count(0)) > 10


def test_a_long_chain_is_sorted_by_several_digits():
    """One su(2) pair on a chain is a string between any two sites, or a baryon on one."""
    links = gauge.cubic_lattice([60]).links
    found = listed(gauge.spin_networks(links, HALF, flavours=1, particles=2))
    assert len({*map(tuple, found)}) == 60 * 61 // 2
    assert found == sorted(found)


@pytest.mark.slow
def test_millions_of_states_under_a_bound_and_their_sector_at_rest():
    """Burnside: no vertex has copies, so the sector's size is the mean trace of a translation."""
    lattice = gauge.cubic_lattice((4, 4), periodic=True)
    states = gauge.spin_networks(lattice.links, QUARKS, max_vertex_casimir=4)
    assert len(states) == 5_598_809
    x, y = (states.symmetry(lattice.translation(axis)) for axis in (0, 1))
    images, traces = np.arange(len(states)), 0
    for k in range(16):
        traces += np.count_nonzero(images == np.arange(len(states)))
        images = x.indices[y.indices[images] if k % 4 == 3 else images]
    basis = states.sector([(x, 1), (y, 1)])
    assert (16 * basis.shape[1], basis.nnz) == (traces, len(states))
    vector = basis @ np.random.default_rng(0).random(basis.shape[1])
    assert max(abs(s @ vector - vector).max() for s in (x, y)) < 1e-12


def test_large_irreps_need_no_list_of_their_products(monkeypatch):
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "50M")
    states = gauge.spin_networks([(0, 1)] * 3, [su3(0, 0), su3(300, 300)])
    assert len(states) == 1 + 3 + 301**2 == 4 + rk.multiplicity(*[su3(300, 300)] * 3) ** 2


@pytest.mark.parametrize(("count", "width", "top"), [(0, 3, 1), (500, 2, 4), (500, 9, 2**31 - 1)])
def test_distinct_rows(count, width, top):
    random = np.random.default_rng(0)
    table = random.choice(random.integers(top, size=(40, width), dtype=np.int32), count)
    examples, kinds = rows.distinct_rows(table)
    expected, inverse = np.unique(table, axis=0, return_inverse=True)
    assert (table[examples].tolist(), kinds.tolist()) == (expected.tolist(), [*inverse.flat])
    if count:
        found = rows.finder(expected[1:])(table)
        assert np.array_equal(found, kinds - 1)
