"""The same call gives the same numbers: by the written rule, in any order, on any machine."""

import json
import os
import random
import sys
from concurrent.futures import ThreadPoolExecutor
from math import exp

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import coupling, g2, so5, su2, su3
from rank2kernel.coupling import cache
from rank2kernel.coupling.irreps.states import ladder_elements
from tests.coupling.irreps.test_states import size
from tests.support import DATA, ROOT, run

CALLS = [
    (coupling.clebsch_gordan, su2(2), su2(3), su2(3)),
    (coupling.clebsch_gordan, su3(1, 0), su3(1, 1), su3(0, 2)),
    (coupling.clebsch_gordan, *[su3(1, 1)] * 3),
    (coupling.clebsch_gordan, *[su3(4, 4)] * 3),
    (coupling.clebsch_gordan, so5(1, 1), so5(2, 1), so5(1, 1)),
    (coupling.clebsch_gordan, *[g2(1, 1)] * 3),
    (coupling.clebsch_gordan, g2(0, 1), g2(2, 2), g2(2, 2)),
    (coupling.isoscalar_factors, *[su3(9, 9)] * 3),
    (coupling.isoscalar_factors, *[so5(2, 2)] * 3),
    (coupling.ladders, so5(5, 5)),
    (coupling.ladders, g2(3, 2)),
    (coupling.invariants, su3("3"), su3("3bar"), su3("8"), su3("8")),
    (coupling.f_matrix, *[su3(2, 2)] * 4),
    (coupling.f_matrix, *[g2(0, 2)] * 4),
    (coupling.f_matrix, *[su2(3)] * 4, 5),
    (coupling.f_matrix, su3(2, 2), su3(1, 2), su3(2, 1), su3(1, 1), 5),
    (coupling.f_matrix, *[so5(1, 1)] * 4, 4),
    (coupling.f_matrix, *[g2(1, 1)] * 4, 4),
    (coupling.r_symbol, *[su3(2, 2)] * 3, 6),
]
SMALL_CALLS = [call for call in CALLS if max(getattr(a, "dim", 0) for a in call) < 40]


def digest(call):
    """The count of nonzeros, and sums that a changed sign, order or copy would change."""
    result = call[0](*call[1:])
    if isinstance(result, tuple):
        parts = [x.tocoo() for x in result]
        places = np.concatenate([x.row.astype(np.int64) * x.shape[0] + x.col for x in parts])
        values = np.concatenate([x.data for x in parts])
    else:
        array = getattr(result, "matrix", getattr(result, "values", result)).ravel().view(float)
        (places,) = array.nonzero()
        values = array[places]
    return [
        len(values),
        *(float(values @ np.cos(k * places)) / len(values) ** 0.5 for k in (1, 2, 3)),
    ]


def digests(calls):
    return {f"{call[0].__name__}{call[1:]}": digest(call) for call in calls}


def assert_as_stored(found):
    stored = json.loads((DATA / "gauge-v1.json").read_text())
    assert found.keys() == stored.keys()
    for name, numbers in found.items():
        assert numbers == pytest.approx(stored[name], abs=1e-12, rel=0), name


def test_no_release_changes_a_sign():
    """tests/data/gauge-v1.json is `digests(CALLS)` of the first release. Never write it anew."""
    coupling.clear_cache()
    assert_as_stored(digests(CALLS))


def test_order_threads_and_a_small_cache_change_no_bit(monkeypatch):
    wanted = digests(CALLS)
    coupling.clear_cache()
    monkeypatch.setattr(cache, "MAX_BYTES", 300_000)
    calls = random.Random(0).sample(CALLS, len(CALLS))
    with ThreadPoolExecutor(4) as pool:
        for found in pool.map(digests, [[call] for call in calls]):
            assert found.items() <= wanted.items()
    sizes = [entry.size for entry in cache._cache.entries.values()]
    assert 100_000 < sum(sizes) == cache._cache.bytes <= 300_000
    coupling.clear_cache()
    assert (cache._cache.bytes, len(cache._cache.entries)) == (0, 0)


@pytest.mark.slow
@pytest.mark.process
@pytest.mark.parametrize(("core", "threads"), [("Nehalem", "1"), ("Haswell", "2")])
def test_other_blas_kernels(core, threads):
    program = "from tests.coupling.test_gauge import *; print(json.dumps(digests(CALLS[::-1])))"
    settings = {"OPENBLAS_CORETYPE": core, "OPENBLAS_NUM_THREADS": threads}
    done = run([sys.executable, "-c", program], settings, cwd=ROOT)
    assert_as_stored(json.loads(done.stdout))


@pytest.mark.slow
@pytest.mark.process
def test_small_jobs_compile_no_coupling_kernel_and_give_the_same(tmp_path):
    program = """if True:
        from tests.coupling.test_gauge import *
        from rank2kernel.runtime.compiling import policy
        policy.force("uncompiled")
        print(json.dumps(digests(SMALL_CALLS)))
    """
    done = run([sys.executable, "-c", program], {"NUMBA_CACHE_DIR": str(tmp_path)}, cwd=ROOT)
    assert not list(tmp_path.rglob("coupling.*.nbc"))
    found, compiled = json.loads(done.stdout), digests(SMALL_CALLS)
    assert size(np.array([*found.values()]) - [*compiled.values()]) < 1e-14


@pytest.mark.process
def test_a_forked_child_can_use_the_cache():
    coupling.clebsch_gordan(*[su2(2)] * 3)
    if (child := os.fork()) == 0:
        os._exit(coupling.clebsch_gordan(*[su2(2)] * 3, sparse=False).shape[0])
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 3


def test_a_caller_cannot_change_the_cache():
    a = su3("8")
    calls = [call for call in CALLS if call[1:2] == (a,)]
    calls += [(coupling.ladders, a), (coupling.r_symbol, a, a, a), (coupling.f_symbol, *[a] * 6)]
    wanted = digests(calls)
    tensor = coupling.clebsch_gordan(a, a, a, sparse=True)
    fresh = [coupling.clebsch_gordan(a, a, a), tensor.data, *tensor.coords]
    fresh += [coupling.ladders(a)[1].data, coupling.r_symbol(a, a, a), coupling.f_symbol(*[a] * 6)]
    table, states = coupling.isoscalar_factors(a, a, a), coupling.basis(a)
    frozen = [table.values, states.weights, coupling.f_matrix(a, a, a, a).matrix]
    for array in [*fresh, *frozen, *table.labels.values(), *states.labels.values()]:
        array.setflags(write=True)
        array[...] = 7
    assert digests(calls) == wanted


def by_the_rule(rows):
    """docs/phases.md: the orthonormal directions that the rule picks from some rows."""
    picked = []
    for _ in range(rows.shape[1]):
        lengths = np.linalg.norm(rows, axis=1)
        first = np.argmax(lengths >= exp(-2) * lengths.max())
        picked.append(rows[first] / lengths[first])
        rows = rows - np.outer(rows @ picked[-1], picked[-1])
    return np.array(picked)


@pytest.mark.parametrize(
    "irreps",
    [(su3(3, 3), su3(2, 2), su3(2, 2)), (su3(4, 4),) * 3, (su3(1, 4), su3(4, 1), su3(1, 1))],
    ids=repr,
)
def test_the_copies_follow_the_written_rule(irreps):
    a, b, c = irreps
    table = coupling.isoscalar_factors(*irreps)
    highest = np.ones(len(table), bool)
    for leg, irrep in ("a", a), ("c", c):
        for name in "IY":
            highest &= table.labels[f"{name}_{leg}"] == coupling.basis(irrep).labels[name][0]
    symmetric = rk.symmetric_power(a, 2)[c] if a == b else 0
    for rows in np.hsplit(table.values[highest], [symmetric]):
        if rows.size:
            assert size(by_the_rule(rows) - np.eye(rows.shape[1])) < 1e-12


@pytest.mark.parametrize("a", [so5(3, 2), g2(1, 1), g2(2, 2)], ids=repr)
def test_the_basis_follows_the_written_rule(a):
    order = slice(None, None, -1 if a.algebra is so5 else 1)  # to (α, β)
    own, weights = coupling.basis(a).labels, coupling.basis(a).weights
    layer = np.linalg.solve(np.transpose(a.algebra.cartan_matrix), (weights[0] - weights).T)[order][
        1
    ].round()
    j, m = (own[name] for name in (("j2", "m2") if a.algebra is so5 else ("I", "I_z")))
    roots = (0, 1), (1, 1), (1, 2 if a.algebra is so5 else 3)
    upper, lower, sub = (ladder_elements(a, steps[order]).as_csr(a.dim) for steps in roots)
    first = (m == j) & (abs(sub).sum(axis=0) == 0)  # in one of the subalgebra's irreps
    for n, spin in set(zip(layer[first][1:], j[first][1:], strict=True)):
        tops = (layer == n - 1) & (m == j)
        (less,), (more,) = (np.nonzero(tops & (j == spin + step)) for step in (-0.5, 0.5))
        down = (upper[more + 1] - (2 * spin + 1) ** 0.5 * lower[more]) / (2 * spin + 2) ** 0.5
        rows = np.vstack([upper[less].toarray(), down.toarray()])
        rows = rows[:, first & (layer == n) & (j == spin)]
        assert size(by_the_rule(rows) - np.eye(rows.shape[1])) < 1e-12


def test_against_racah():
    answers = json.loads((DATA / "racah_answers.json").read_text())
    assert min(map(len, answers.values())) > 10
    for labels, values in answers["f"]:
        block = coupling.f_symbol(*map(su3, labels))
        rows = block.reshape(block.shape[0] * block.shape[1], -1)
        assert np.linalg.svd(rows, compute_uv=False) == pytest.approx(values, abs=1e-12)
    for labels, values in answers["couplings"]:
        highest = coupling.clebsch_gordan(*map(su3, labels))[:, :, 0]
        rows = highest.reshape(len(highest), -1)
        assert np.linalg.svd(rows, compute_uv=False) == pytest.approx(values, abs=1e-12)
    for labels, trace in answers["r"]:
        assert coupling.r_symbol(*map(su3, labels)).trace() == trace
