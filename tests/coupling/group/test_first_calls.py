"""With an empty cache, small jobs on links compile nothing."""

import sys

import pytest

from tests.support import ROOT, run

PROGRAM = """
import numpy as np
from rank2kernel import coupling, g2, gauge, so5, su2, su3
from rank2kernel.runtime.compiling import policy

policy.COMPILING = 100  # the seconds allowed for all these together must not depend on the machine
for alg, *names in (su2, "3", "5"), (su3, "8", "10"), (so5, "10", "16"), (g2, "14", "27"):
    adjoint, larger = map(alg, names)
    u = coupling.project(alg, coupling.haar(alg, (6, 2), 1).sum(axis=0))
    u = u @ coupling.exponential(alg, np.ones(len(coupling.structure_constants(alg))))
    coupling.stored_basis(alg, u)
    for a in adjoint, larger:
        coupling.generators(a, basis="links")
        traces = np.einsum("nii->n", coupling.represent(a, u))
        assert np.allclose(traces, gauge.character_of_matrix(a, u))
        gauge.character_polynomial(a)
    gauge.character_coefficients(lambda t: gauge.character(adjoint, t), [adjoint])
    gauge.wilson_coefficients([adjoint], [-3, 3, 300])
"""


@pytest.mark.process
def test_no_kernel_is_compiled(tmp_path):
    done = run([sys.executable, "-c", PROGRAM], {"NUMBA_CACHE_DIR": str(tmp_path)}, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    assert list(tmp_path.rglob("*.nbc")) == []
