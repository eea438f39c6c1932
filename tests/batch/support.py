"""What the tests of batches share."""

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import g2

COLUMNS = ["pair", "p1", "q1", "p2", "q2", "p", "q", "multiplicity"]


def first_is_quick(first, *others):
    """Parameters of a test that starts processes, of which all but one are marked slow."""
    return [first, *(pytest.param(other, marks=pytest.mark.slow) for other in others)]


def random_pairs(alg, count, largest):
    return np.random.default_rng(count).integers(0, largest + 1, (2, count, alg.rank))


def lopsided_pairs(alg, count):
    """Labels of very different sizes, with many zeros."""
    rng = np.random.default_rng(count)
    sides = rng.integers(0, rng.choice([1, 3, 12, 45], (2, count, alg.rank)))
    sides[0, ::17] *= 10**13
    return sides


def rows_of(alg, left, right):
    """The table of terms, from single products."""
    return [
        [k, *a, *b, *labels, n]
        for k, (a, b) in enumerate(zip(left.tolist(), right.tolist(), strict=True))
        for labels, n in (alg(a) * alg(b)).to_dict().items()
    ]


def as_lists(columns):
    """A dict of arrays or a data frame, in a form that compares, with its columns in order."""
    return [
        (name, np.asarray(columns[name]).tolist()) for name in getattr(columns, "columns", columns)
    ]


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def inodes(folder):
    """A part that is written again gets another."""
    return {path.name: path.stat().st_ino for path in folder.glob("*.parquet")}


PAIRS = random_pairs(g2, 100, 6)
JOB, OTHER = rk.BatchJob(g2, *PAIRS), rk.BatchJob.all_up_to(g2, 1)


def assert_finished(folder):
    """It holds `JOB`, and nothing is left in it or beside it."""
    assert rk.load_batch(folder) == rk.reduce_batch(g2, *PAIRS)
    assert (names(folder.parent), names(folder)) == ([folder.name], sorted(inodes(folder)))
