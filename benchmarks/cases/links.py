"""What a Monte Carlo code asks for on each link."""

from functools import partial

import numpy as np
from scipy.linalg import expm

import rank2kernel as rk
from benchmarks.case import Case, Section, Stopwatch, close, rival, stopwatch
from benchmarks.cases.sweeps import ALGEBRAS, adjoint
from benchmarks.rivals import octet
from rank2kernel import coupling, gauge, su3

COUNT = 20_000


def _angles(alg: rk.Algebra, count: int = COUNT) -> tuple[rk.Algebra, np.ndarray]:
    return alg, np.random.default_rng(1511).standard_normal((count, adjoint(alg).dim))


def _staples(alg: rk.Algebra) -> tuple[rk.Algebra, np.ndarray]:
    """Sums of six elements round a common one, as smearing makes them."""
    angles = 0.4 * np.random.default_rng(1511).standard_normal((6, COUNT, adjoint(alg).dim))
    return alg, coupling.haar(alg, COUNT, 1) @ coupling.exponential(alg, angles).sum(axis=0)


def _links() -> tuple[rk.Irrep, np.ndarray]:
    return su3("8"), coupling.haar(su3, COUNT, 1)


def _drifted() -> tuple[rk.Algebra, np.ndarray]:
    return su3, coupling.haar(su3, COUNT, 1).astype(np.complex64)


def _scipy_exponential(elements: np.ndarray, _: rk.Algebra, angles: np.ndarray) -> Stopwatch:
    t = 1j * coupling.generators(su3("3"))
    return rival(lambda x: expm(np.tensordot(x, t, 1)), close)(elements, angles)


def _squaring(elements: np.ndarray, *_: object) -> Stopwatch:
    return stopwatch(lambda: elements @ elements)


def _polar_factor(_: rk.Algebra, matrices: np.ndarray) -> np.ndarray:
    """The usual first step, which reaches the unitary group only."""
    left, _, right = np.linalg.svd(matrices)
    return left @ right


LINKS = Section(
    f"{COUNT:,} links",
    [
        *(
            Case(
                f"`exponential`, {alg}",
                coupling.exponential,
                partial(_angles, alg),
                {"NumPy's `U @ U`": _squaring},
            )
            for alg in ALGEBRAS
        ),
        Case(
            "`exponential`, su3, one link alone",
            coupling.exponential,
            partial(_angles, su3, 1),
            {"SciPy's `expm`": _scipy_exponential},
        ),
        *(
            Case(
                f"`project` of six staples, {alg}",
                lambda *inputs: coupling.project(*inputs),
                partial(_staples, alg),
                {"NumPy's SVD": rival(_polar_factor, None)},
            )
            for alg in ALGEBRAS
        ),
        Case(
            "`project` from single precision, su3",
            lambda *inputs: coupling.project(*inputs),
            _drifted,
            {"NumPy's SVD": rival(_polar_factor, None)},
        ),
        Case(
            "`character_of_matrix` of the su3 8",
            gauge.character_of_matrix,
            _links,
            {
                "a numba loop, same checks": rival(lambda _, u: octet.character(u), close),
                "NumPy, no checks": rival(lambda _, u: abs(np.einsum("nii->n", u)) ** 2 - 1, close),
            },
        ),
        Case(
            "`represent` in the real su3 8",
            partial(coupling.represent, real=True),
            _links,
            {"a numba loop, same checks": rival(lambda _, u: octet.adjoint(u), close)},
        ),
    ],
)
