"""`rank2kernel.jit`, called from compiled code."""

import sys
import zlib
from importlib import import_module

import numba
import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2, jit, su2, su3
from rank2kernel.runtime.compiling.compiler import Compiled
from tests.support import every_algebra, run


@numba.njit
def multiplicities(spec, triples):
    return [jit.multiplicity(spec, t[0], t[1], t[2], t[3], t[4], t[5]) for t in triples]


def random_labels(alg, shape, largest):
    labels = np.random.default_rng(largest).integers(0, largest + 1, (*shape, 2))
    labels[..., alg.rank :] = 0
    return labels


@every_algebra
@pytest.mark.parametrize("largest", [2, 12, 60])
def test_multiplicity_equals_the_product(alg, largest):
    triples = random_labels(alg, (300, 3), largest)
    expected = [(alg(a) * alg(b))[c] for a, b, c in triples[..., : alg.rank]]
    assert multiplicities(jit.spec(alg), triples.reshape(-1, 6)) == expected


@every_algebra
def test_the_whole_label_range(alg):
    spec, triples = jit.spec(alg), random_labels(alg, (100, 3), 1000)
    triples[0, :, : alg.rank] = 1000
    for triple in triples:
        a, b, c = map(alg, triple[:, : alg.rank])
        assert jit.multiplicity(spec, *triple.ravel()) == rk.multiplicity(a, b, c)
        assert jit.dim(spec, *triple[0]) == a.dim
        assert jit.casimir(spec, *triple[0]) == float(a.casimir)


@every_algebra
@pytest.mark.parametrize("links", range(7))
def test_singlets(alg, links):
    for labels in random_labels(alg, (25, links), 3):
        factors = [alg(row[: alg.rank]) for row in labels]
        product = rk.reduce(alg((0,) * alg.rank), *factors)
        assert jit.singlets(jit.spec(alg), labels) == product[(0,) * alg.rank]


def test_limits():
    sevens = np.array([[0, 1]] * 32)
    assert jit.singlets(jit.spec(g2), sevens[:22]) == (g2("7") ** 22)[0, 0] > 2**31
    with pytest.raises(ValueError, match="use rank2kernel"):
        jit.singlets(jit.spec(g2), sevens)
    for alg, p, q in ((su3, -1, 0), (su3, 0, 1001), (su2, 1, 1)):
        with pytest.raises(ValueError, match="run from 0 to 1000"):
            multiplicities(jit.spec(alg), np.array([[0, 0, 0, 0, p, q]]))
    with pytest.raises(numba.TypingError, match="float64"):
        jit.dim(jit.spec(su3), 1.5, 0)
    assert jit.dim(jit.spec(g2), np.uint8(255), np.uint64(9)) == g2(255, 9).dim


def test_no_other_array_passes_for_a_spec():
    spec = jit.spec(g2)
    for other in np.full(len(spec), 10**9), spec[1:], spec[:-1], spec[:5], spec.astype(np.int32):
        with pytest.raises(ValueError, match=r"array that jit\.spec"):
            jit.dim(other, 1, 1)
    with pytest.raises(ValueError, match=r"array that jit\.spec"):
        jit.multiplicity(spec[1:], 1, 1, 1, 1, 1, 1)
    with pytest.raises(numba.TypingError, match="float64"):
        jit.dim(spec.astype(float), 1, 1)


def test_code_that_a_user_cached_with_the_last_release_finds_what_it_reads():
    """numba imports the modules that such code names, and hands it today's spec."""
    import_module("rank2kernel.series.residues")
    without_seal = [np.delete(jit.spec(name), -23) for name in ("su2", "su3", "so5", "g2")]
    released = [2974066455, 2890879478, 2697011615, 1017552747]
    assert [zlib.crc32(spec.astype("<i8")) for spec in without_seal] == released


def test_no_function_reaches_a_check_for_ctrl_c():
    """It would end early, and the user's wrapper would hand over the partial result."""
    seen = [getattr(jit, name).py_func for name in jit.__all__ if name != "spec"]
    for function in seen:
        used = map(function.__globals__.get, function.__code__.co_names)
        seen += {x.__wrapped__ for x in used if isinstance(x, Compiled)} - {*seen}
    names = {function.__name__ for function in seen}
    assert "_partitions" in names
    assert "interrupted" not in names


PROGRAM = """
import numba, numpy as np
from numba.core.runtime import rtsys
from rank2kernel import jit, su3

@numba.njit(cache=True, parallel=True)
def total(spec, n):
    found = 0
    for p in numba.prange(n):
        octets = jit.singlets(spec, np.ones((4, 2), np.int32))
        found += jit.multiplicity(spec, p, p, p, p, p, p) + jit.dim(spec, p, 0) + octets
    return found

@numba.njit(cache=True)
def repeat(spec, n):
    found = 0
    for k in range(n):
        found += jit.multiplicity(spec, k % 9, 3, 4, 5, 6, 7)
    return found

spec = jit.spec(su3)
def allocations(n):
    before = rtsys.get_allocation_stats().alloc
    repeat(spec, n)
    return rtsys.get_allocation_stats().alloc - before
print(total(spec, 10), sum(total.stats.cache_hits.values()), allocations(1) >= allocations(1000))
"""


@pytest.mark.slow
@pytest.mark.process
def test_in_a_cached_prange_and_without_allocation(tmp_path):
    (tmp_path / "user.py").write_text(PROGRAM)
    expected = sum((p + 1) + (p + 1) * (p + 2) // 2 + 8 for p in range(10))
    for hits in (0, 1):
        done = run([sys.executable, "user.py"], cwd=tmp_path, env={"NUMBA_NRT_STATS": "1"})
        assert done.stdout.split() == [str(expected), str(hits), "True"], done.stderr


BAD_LABEL = """
import numba, numpy as np
from rank2kernel import jit, su3

def total(spec, labels):
    found = 0
    for k in numba.prange(len(labels)):
        found += jit.dim(spec, labels[k], 0)
    return found

try:
    numba.njit(parallel={parallel})(total)(jit.spec(su3), np.array([1, 1, 1, -1]))
except ValueError:
    print("raised")
"""


@pytest.mark.slow
@pytest.mark.process
def test_a_refusal_in_a_prange_is_not_silent():
    serial, parallel = (
        run([sys.executable, "-c", BAD_LABEL.format(parallel=flag)], {"NUMBA_NUM_THREADS": "2"})
        for flag in (False, True)
    )
    assert (serial.stdout, serial.stderr) == ("raised\n", "")
    assert "refused a call inside a parallel loop" in parallel.stderr
