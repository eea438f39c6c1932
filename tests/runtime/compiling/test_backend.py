"""The kernels as plain Python."""

import pytest

from tests.support import python

pytestmark = pytest.mark.process

WITHOUT_JIT = """
import io, numpy as np
import rank2kernel as rk
from rank2kernel import gauge, jit
from rank2kernel.kernel import plan
from rank2kernel.kernel.accumulate import Output
from rank2kernel.runtime.compiling import policy

policy.force("compiled")
for alg in (rk.su2, rk.su3, rk.so5, rk.g2):
    a, b, spec = alg((9, 4)[: alg.rank]), alg((3, 20)[: alg.rank]), jit.spec(alg)
    d, top = a * b, (*a.labels, 0)[:2]
    print(d, rk.weights(a).to_dict(), rk.reduce_batch(alg, [a, b], [b, b])[0] == d)
    large = plan.LargeProduct(alg._system, a.labels, b.labels, "")
    found = np.zeros((large.capacity, 2), np.int64), np.zeros(large.capacity, np.int64)
    print(large.write(Output(*found, 0, large.capacity), threads=2), found[1].tolist())
    print(rk.multiplicities(alg, a, b, d.labels[:9]), rk.multiplicity(a, a, a))
    print(jit.multiplicity(spec, *top, *top, *top), jit.dim(spec, *top), jit.casimir(spec, *top))
    small = alg.fundamentals[0]
    print(jit.singlets(spec, np.array([(*small.labels, 0)[:2]] * 6)), small**5)
    print(rk.symmetric_power(small, 3), rk.branch(small, "su2"))
    print(gauge.fusion_table(alg.irreps(level=2), 2).indices.tolist())
    print(gauge.character(a, np.ones(alg.rank)).round(6) + 0)
print(rk.g2(1, 1) * rk.g2(10**15, 10**15), len(rk.su3(3000, 0) * rk.su3(0, 3000)))
print(jit.dim(jit.spec("g2"), np.uint8(255), np.int16(1000)), rk.g2(0, 1) ** 14)
rk.BatchJob.all_up_to("so5", 1).write(text := io.BytesIO())
print(text.getvalue())
"""


def test_with_numba_turned_off_the_answers_are_the_same():
    compiled, plain = (python(WITHOUT_JIT, env={"NUMBA_DISABLE_JIT": off}) for off in "01")
    assert plain == compiled
