"""Products of two irreps, one at a time and in batches."""

import operator
import time
from functools import partial

import numpy as np

import rank2kernel as rk
from benchmarks import lie
from benchmarks.case import Case, Section, Stopwatch, check, installed, rival, scaled, stopwatch
from benchmarks.cases.sweeps import TENSOR
from benchmarks.rivals import freudenthal, su3_formula
from rank2kernel import g2, so5, su2, su3


def _same_terms(ours: rk.Decomposition | rk.Batch, theirs: np.ndarray, pair: object = 0) -> bool:
    """In any order within a pair. `pair` has each term's."""
    both = np.vstack([ours.labels.T, ours.multiplicities]), theirs
    if both[0].shape != theirs.shape:
        return False
    low, side = both[0][:2].min(axis=1), np.ptp(both[0][:2]) + 1
    orders = (np.argsort((pair * side + x[0] - low[0]) * side + x[1] - low[1]) for x in both)
    return np.array_equal(*(x[:, order] for x, order in zip(both, orders, strict=True)))


def _same_batch(ours: rk.Batch, theirs: tuple[np.ndarray, np.ndarray]) -> bool:
    offsets, terms = theirs
    pair = np.repeat(np.arange(len(ours)), np.diff(ours.offsets))
    return np.array_equal(ours.offsets, offsets) and _same_terms(ours, terms, pair)


def _freudenthal(answer: rk.Decomposition, a: rk.Irrep, b: rk.Irrep) -> Stopwatch:
    call = freudenthal.product(a, b)
    check(_same_terms(answer, call()))
    return stopwatch(call)


def _formula(answer: rk.Decomposition, a: rk.Irrep, b: rk.Irrep) -> Stopwatch:
    return rival(su3_formula.product, _same_terms)(answer, *a.labels, *b.labels)


def _lrcalc(answer: rk.Decomposition, a: rk.Irrep, b: rk.Irrep) -> Stopwatch:
    def agree(ours: rk.Decomposition, theirs: dict[tuple[int, ...], int]) -> bool:
        return dict(ours) == {su3.from_young_rows(rows): n for rows, n in theirs.items()}

    left, right = ([row for row in x.young_rows if row] for x in (a, b))
    return rival(installed("lrcalc").mult, agree)(answer, left, right, 3)


def _with_arrays(a: rk.Irrep, b: rk.Irrep) -> rk.Decomposition:
    """The rivals give arrays, so ours must be in hand too."""
    d = a * b
    d.labels, d.multiplicities  # noqa: B018
    return d


def _product(a: rk.Irrep, b: rk.Irrep, with_lie: bool = True) -> Case:
    rivals = {"LiE": lie.rival(TENSOR, loop=True)} if with_lie else {}
    rivals["Freudenthal"] = _freudenthal
    if a.algebra is su3:
        rivals |= {"su3 formula": _formula, "lrcalc": _lrcalc}
    name = f"{a.algebra} {a.labels} × {b.labels}".replace(", ", ",").replace(str(10**12), "10¹²")
    return Case(name, _with_arrays, lambda: (a, b), rivals)


PRODUCTS = Section(
    "Products",
    [
        _product(su3(1, 1), su3(1, 1)),
        *(_product(alg(n, n), alg(n, n)) for n in (9, 100) for alg in (su3, so5, g2)),
        _product(su3(300, 0), su3(0, 300)),
        _product(su3(1000, 2), su3(1, 1000), with_lie=False),
        _product(g2(3, 2), g2(10**12, 10**12), with_lie=False),  # its labels have 32 bits
    ],
)


def random_pairs(alg: rk.Algebra, count: int, low: int, high: int) -> tuple[object, ...]:
    return alg, *np.random.default_rng(1511).integers(low, high + 1, (2, count, alg.rank))


def _all_pairs(alg: rk.Algebra) -> tuple[object, ...]:
    pairs = np.indices((10,) * 4).reshape(2, 2, -1)
    return alg, pairs[0].T.copy(), pairs[1].T.copy()


def _lie_batch(answer: rk.Batch, alg: rk.Algebra, *_: np.ndarray) -> Stopwatch:
    """It does not keep its products, so only the last is checked."""
    # Loops of a hundred are its quickest; it slows down in longer ones.
    loop = "for p=0 to 9 do for q=0 to 9 do x=tensor([{},{}],[p,q],{}) od od"
    statements = (loop.format(p, q, alg.lie_group) for p in range(10) for q in range(10))
    return lie.timed([], "\n".join(statements), answer[-1], loop=False)


def _freudenthal_batch(answer: rk.Batch, alg: rk.Algebra, *sides: np.ndarray) -> Stopwatch:
    call = freudenthal.products(alg, np.hstack(sides), len(answer.labels))
    return rival(call, _same_batch)(answer)


def _formula_batch(answer: rk.Batch, _: rk.Algebra, *sides: np.ndarray) -> Stopwatch:
    return rival(su3_formula.products, _same_batch)(answer, np.hstack(sides))


_on_one_thread = partial(rk.reduce_batch, threads=1)


def _batch(name: str, alg: rk.Algebra, inputs: partial, **rivals: object) -> Case:
    rivals["Freudenthal"] = _freudenthal_batch
    if alg is su3:
        rivals["su3 formula"] = _formula_batch
    return Case(f"{alg}, {name}", _on_one_thread, inputs, rivals)


BATCHES = Section(
    "Batches",
    [
        *(
            _batch("all 10,000 pairs up to 9", alg, partial(_all_pairs, alg), LiE=_lie_batch)
            for alg in (su3, so5, g2)
        ),
        *(
            _batch("1,000 random pairs up to 30", alg, partial(random_pairs, alg, 1000, 0, 30))
            for alg in (su3, so5, g2)
        ),
    ],
)


def _summary(alg: rk.Algebra, left: np.ndarray, right: np.ndarray) -> dict[str, np.ndarray]:
    return rk.BatchJob(alg, left, right).summary(threads=1)


def _summarises(summary: dict[str, np.ndarray], batch: rk.Batch) -> bool:
    totals = np.add.reduceat(batch.multiplicities, batch.offsets[:-1])
    terms = np.diff(batch.offsets)
    return np.array_equal(summary["terms"], terms) and np.array_equal(summary["total"], totals)


def _filled(answer: rk.Decomposition, *_: rk.Irrep) -> Stopwatch:
    """Three int64 for each term, which is the least that any method must write."""
    return stopwatch(partial(np.full, (len(answer), 3), 1))


def _as_many_terms(answer: rk.Decomposition, *_: rk.Irrep) -> Stopwatch:
    call = partial(operator.mul, su3(54, 54), su3(54, 54))
    return scaled(stopwatch(call), len(answer) / len(call()))


def _same_batches(ours: rk.Batch, theirs: rk.Batch) -> bool:
    return np.array_equal(ours.multiplicities, theirs.multiplicities)


def _triples(alg: rk.Algebra, count: int, low: int = 0, high: int = 30) -> tuple[object, ...]:
    return alg, *np.random.default_rng(1511).integers(low, high + 1, (3, count, 2))


def _within_one_word(_: np.ndarray, alg: rk.Algebra, a: np.ndarray, *__: np.ndarray) -> Stopwatch:
    return stopwatch(partial(rk.multiplicities, *_triples(alg, len(a), 5000, 10**4)))


BULK = Section(
    "Summaries, counts and large products",
    [
        *(
            Case(
                f"`summary` of 20,000 {alg} pairs up to 30",
                _summary,
                partial(random_pairs, alg, 20_000, 0, 30),
                {"`reduce_batch`": rival(_on_one_thread, _summarises)},
            )
            for alg in (su2, su3, so5, g2)
        ),
        Case(
            "`summary` of 50,000 so5 pairs up to 2",
            _summary,
            partial(random_pairs, so5, 50_000, 0, 2),
            {"`reduce_batch`": rival(_on_one_thread, _summarises)},
        ),
        Case(
            "`summary` of 1,000 of the 10⁸ g2 pairs up to 99",
            lambda: rk.BatchJob.all_up_to(g2, 99)[70_707_000:70_708_000].summary(threads=1),
        ),
        *(
            Case(
                f"`reduce_batch` of 1,000 {alg} pairs up to 20, at level 60",
                partial(_on_one_thread, level=60),
                partial(random_pairs, alg, 1000, 0, 20),
                {"`reduce_batch`": rival(_on_one_thread, None)},
            )
            for alg in (su3, g2)
        ),
        Case(
            "`reduce_batch` on two threads, by the wall clock",
            partial(rk.reduce_batch, threads=2),
            partial(random_pairs, g2, 2000, 20, 40),
            {"one thread": rival(_on_one_thread, _same_batches, time.perf_counter)},
            clock=time.perf_counter,
        ),
        Case(
            "`reduce_batch` of 8 × 8 alone",
            partial(rk.reduce_batch, su3, np.array([[1, 1]]), np.array([[1, 1]])),
            rivals={"`a * b`": rival(partial(operator.mul, su3(1, 1), su3(1, 1)), None)},
        ),
        Case(
            "`multiplicities` of 10⁶ su3 triples up to 30",
            rk.multiplicities,
            partial(_triples, su3, 10**6),
            {"su3 formula": rival(lambda _, *x: su3_formula.multiplicities(*x), np.array_equal)},
        ),
        Case(
            "`multiplicities` of 10⁵ g2 triples up to 30",
            rk.multiplicities,
            partial(_triples, g2, 10**5),
        ),
        *(
            Case(
                f"`multiplicities` of 1,000 g2 triples near {name}",
                rk.multiplicities,
                partial(_triples, g2, 1000, n // 2, n),
                {"the same near 10⁴": _within_one_word},
            )
            for name, n in (("10⁵", 10**5), ("10¹⁷", 10**17), ("10¹⁸", 10**18))
        ),
        Case(
            "su3 (1000,2) × (1,1000)",
            operator.mul,
            lambda: (su3(1000, 2), su3(1, 1000)),
            {"(54,54)², term for term": _as_many_terms},
        ),
        *(
            Case(
                f"{alg} (1000,1000)²",
                operator.mul,
                partial(list, [alg(1000, 1000)] * 2),
                {"`np.full` of its size": _filled},
            )
            for alg in (su3, g2)
        ),
    ],
)
