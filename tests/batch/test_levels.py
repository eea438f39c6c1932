"""Batches of fusion products."""

import copy
import io
import pickle

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, gauge, su2, su3
from tests.batch.support import as_lists, lopsided_pairs
from tests.support import DATA, every_algebra


@every_algebra
@pytest.mark.parametrize("level", [0, 1, 4, 7])
def test_every_pair_of_a_level_against_verlindes_formula(alg, level, monkeypatch):
    monkeypatch.setattr("rank2kernel.batch.summary._LEAST_SHARE", 3000)
    (batch,) = rk.BatchJob.all_up_to(alg, 99, level=level).stream()
    irreps = alg.irreps(level=level)
    s, place = gauge.modular_s(alg, level), {a.labels: k for k, a in enumerate(irreps)}
    expected = np.einsum("ax,bx,cx,x->abc", s, s, s.conj(), 1 / s[0]).real.round()
    found = np.zeros_like(expected)
    for a, b, d in zip(batch.left, batch.right, batch, strict=True):
        for c, n in d.to_dict().items():
            found[place[tuple(a)], place[tuple(b)], place[c]] = n
    assert np.array_equal(found, expected)
    assert (len(batch), batch.level, batch.multiplicities.min()) == (len(irreps) ** 2, level, 1)
    assert rk.reduce_batch(alg, batch.left, batch.right, 3, level=level) == batch
    summary = rk.BatchJob.all_up_to(alg, 99, level=level).summary()
    counts = expected[*([place[tuple(x)] for x in side] for side in (batch.left, batch.right))]
    assert np.array_equal(summary["terms"], np.count_nonzero(counts, 1))
    assert np.array_equal([summary["total"], summary["largest"]], [counts.sum(1), counts.max(1)])


@every_algebra
def test_large_irreps_and_levels(alg):
    a, b, far, one = (alg(*[n] * alg.rank) for n in (300, 280, 10**12, 1))
    for x, y, level in ((a, b, a.level + 9), (one, far, far.level), (a, one, 10**18)):
        assert rk.reduce_batch(alg, x, y, level=level)[0] == rk.reduce(x, y, level=level)
    assert len(rk.reduce_batch(alg, [], [], level=1)) == 0


@every_algebra
def test_lopsided_pairs_against_single_products(alg):
    sides = lopsided_pairs(alg, 120)
    needed = np.array([max(alg(a).level, alg(b).level) for a, b in zip(*sides, strict=True)])
    for level in (10**18, *np.sort(needed)[[20, 50, 70, 90, 110, 116, -1]].tolist()):
        left, right = sides[:, needed <= level]
        batch = rk.reduce_batch(alg, left, right, level=level)
        pairs = zip(map(alg, left), map(alg, right), strict=True)
        assert list(batch) == [rk.reduce(a, b, level=level) for a, b in pairs]
        summary = rk.BatchJob(alg, left, right, level=level).summary()
        assert as_lists(summary) == as_lists(batch.summary())


def test_only_the_terms_that_remain_take_memory(monkeypatch):
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "1M")
    n = 10**15  # (n, 0) is a simple current at level n: it turns the affine labels round
    batch = rk.reduce_batch(su3, su3(n, 0), [[0, n], [n // 2, n // 4]], level=n)
    assert [d.to_dict() for d in batch] == [{(0, 0): 1}, {(n // 4, n // 2): 1}]
    assert rk.reduce_batch(su2, n, n - 3, level=n)[0] == su2(3)
    with pytest.raises(MemoryError, match="a batch of 1 product, all held at once,"):
        rk.reduce_batch(su3, su3(n, n), su3(n, n), level=3 * n)


def test_a_level_is_part_of_a_batch():
    plain, fused = (rk.reduce_batch(su3, "3", "3", level=level) for level in (None, 9))
    assert (list(plain) == list(fused), plain == fused) == (True, False)
    assert pickle.loads(pickle.dumps(fused)) == copy.deepcopy(fused) == fused
    assert repr(fused) == "<su3 batch at level 9: 1 product, 2 terms>"


def test_an_irrep_past_the_level_is_refused_before_any_work():
    words = r"su3 \(2,1\) in pair 1 exists only from level 3 on, not at level 2"
    for make in (rk.reduce_batch, rk.BatchJob):
        with pytest.raises(ValueError, match=words):
            make(su3, "3", [[1, 1], [2, 1]], level=2)
    with pytest.raises(ValueError, match=words):
        rk.BatchJob.from_file(su3, io.BytesIO(b"8 x 8\n15 x 3"), level=2)
    with pytest.raises(TypeError, match="a level must be an integer"):
        rk.reduce_batch(su3, "3", "3", level=2.0)
    with pytest.raises(ValueError, match="number of pairs must be at most"):
        rk.BatchJob.all_up_to(g2, 10**9, level=10**9)


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("name", ["out.npz", "out.parquet"])
def test_a_file_records_its_level(name, in_tmp, command):
    command(f"batch g2 --all-up-to 2 --level 6 -o {name}")
    batch = rk.load_batch(name)
    assert batch == rk.reduce_batch(g2, batch.left, batch.right, level=6)
    for other in ("", "--level 7"):  # they have the same pairs
        assert "--force" in command(f"batch g2 --all-up-to 2 {other} -o {name}", status=2)


def test_csv_has_a_column_for_the_level(command):
    lines = ["pair,p1,p2,p,multiplicity,level", "0,0,0,0,1,1", "1,0,1,1,1,1", "2,1,0,1,1,1"]
    assert command("batch su(2)_1 --all-up-to 5").split() == [*lines, "3,1,1,0,1,1"]


@pytest.mark.parametrize("name", ["batch-v2.npz", "batch-v2.parquet"])
def test_format_version_2(name):
    """Never remake these files. g(2) at level 1 has the Fibonacci rule τ × τ = 1 + τ."""
    batch = rk.load_batch(DATA / name)
    assert (batch.algebra, batch.level) == (rk.algebra("g2", "bourbaki"), 1)
    assert batch.left.tolist() == [[0, 0], [0, 0], [1, 0], [1, 0]]
    assert list(map(str, batch)) == ["{1}", "{7}", "{7}", "{7} + {1}"]


def test_only_a_file_with_a_level_has_version_2(in_tmp):
    for level, version in ((None, 1), (0, 2)):
        rk.BatchJob.all_up_to(su2, 0, level=level).write("out.npz", force=True)
        with np.load("out.npz") as stored:
            arrays = dict(stored)
        assert (arrays["format_version"], arrays.get("level")) == (version, level)
    np.savez("later.npz", **arrays | {"format_version": 4})
    with pytest.raises(ValueError, match=r"format version 4, .* so upgrade"):
        rk.load_batch("later.npz")
