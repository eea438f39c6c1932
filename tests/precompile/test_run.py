"""After `compile_kernels()` nothing compiles and nothing is interpreted."""

import sys

import pytest

import rank2kernel as rk
from tests.support import COMMAND, ROOT, python, run

pytestmark = pytest.mark.process

UNREACHED = """
import importlib, pkgutil
import rank2kernel as rk
from rank2kernel.runtime.compiling.compiler import Compiled
rk.compile_kernels()
for module in pkgutil.walk_packages(rk.__path__, "rank2kernel."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
assert len(Compiled.kernels) > 30
print([f"{k.__module__}.{k.__name__}" for k in Compiled.kernels if not k.dispatcher.signatures])
"""

# The examples of every docstring and of the manual were not written to match the sample jobs.
LATER = """
import doctest, importlib, warnings
from numba.core import event
from rank2kernel.runtime.compiling import interpreter, policy
from rank2kernel.runtime.compiling.compiler import Compiled
from tests.test_docs import MODULES, NAMES, PAGES, blocks

def refuse(kernel, *_):
    raise SystemExit(f"{kernel.__name__} is interpreted")

interpreter._Lazy._interpreted = refuse
tests = [
    (test.globs, test.examples)
    for name in MODULES
    if not name.endswith("__main__") and ".plot" not in name
    for test in doctest.DocTestFinder().find(importlib.import_module(name))
]
tests += [
    ({}, doctest.DocTestParser().get_examples("".join(blocks(page, "pycon"))))
    for page in PAGES
    if page.name != "pictures.md"
]
warnings.simplefilter("ignore")
with event.install_recorder("numba:compile") as compiled:
    for route in (None, "compiled"):
        policy.force(route)
        NAMES["coupling"].clear_cache()
        for own_names, examples in tests:
            scope = own_names | NAMES
            for example in examples:
                if not example.exc_msg and "compile_kernels" not in example.source:
                    exec(example.source, scope)
calls = {(e.data["dispatcher"].py_func, e.data["args"]) for _, e in compiled.buffer}
ours = [(f.__name__, args) for f, args in calls if f in {k.__wrapped__ for k in Compiled.kernels}]
print(sum(len(examples) for _, examples in tests) > 200, ours)
"""


@pytest.fixture(scope="module")
def only_the_samples(tmp_path_factory):
    """The environment of a cache that holds what `compile_kernels` needs, and nothing else.

    Its files are copied from the suite's own cache, which is far quicker than compiling again.
    """
    rk.compile_kernels()  # here, where no time limit applies
    folder = tmp_path_factory.mktemp("cache") / "rank2kernel"
    folder.mkdir()
    program = f"""if True:
        import shutil, rank2kernel as rk
        from pathlib import Path
        from rank2kernel.runtime.compiling import store
        read = store._read
        store._read = lambda path: read(Path(shutil.copy(path, {str(folder)!r})))
        rk.compile_kernels()
    """
    python(program)
    return {"NUMBA_CACHE_DIR": str(folder.parent)}


def test_the_sample_jobs_reach_every_kernel(only_the_samples):
    assert python(UNREACHED, env=only_the_samples) == "[]", "add a job to rank2kernel/precompile/"


def test_a_later_process_compiles_and_interprets_nothing(only_the_samples, tmp_path):
    env = only_the_samples | {"PYTHONPATH": str(ROOT)}
    assert python(LATER, env=env, cwd=tmp_path).splitlines()[-1] == "True []"


LAYOUTS = """
import io
import numpy as np
from rank2kernel import BatchJob, coupling, g2, gauge, multiplicities, reduce_batch, su2, su3
from tests.precompile.audit import Audit

def layouts(x):
    narrow = {"i": np.int32, "f": np.float32, "c": np.complex128}[x.dtype.kind]
    unaligned = np.frombuffer(bytearray(b"0" + x.tobytes()), x.dtype, offset=1).reshape(x.shape)
    read_only, strided = np.broadcast_to(x, x.shape), np.repeat(x, 2, -1)[..., ::2]
    return x, x[:1], x.astype(narrow), unaligned, read_only, strided, np.asfortranarray(x)

audit = Audit()
for a in (su2(2), su3(2, 1), g2(1, 0)):
    for x in layouts(np.array([a.labels] * 3)):
        reduce_batch(a.algebra, x, x), BatchJob(a.algebra, x, x).write(io.BytesIO())
        multiplicities(a.algebra, x, x, x)
    for x in layouts(np.ones((3, a.algebra.rank))):
        gauge.character(a, x)
    for x in layouts(coupling.haar(a.algebra, 3, rng=0)):
        if x.dtype != np.float32:
            gauge.character_of_matrix(a, x), coupling.represent(a, x)
print(audit.missed)
"""


def test_no_layout_of_a_users_array_needs_another_signature(only_the_samples):
    assert python(LAYOUTS, env=only_the_samples, cwd=ROOT) == "[]"


@pytest.mark.parametrize(
    "calls",
    [
        "a * a; a**3",
        "reduce_batch(su3, a, a); a**3",
        "from rank2kernel import jit; singlets(a, a, a, a); a * a",
        "coupling.f_symbol(*[a] * 6); a * a",
    ],
)
def test_kernels_are_found_in_whatever_order_they_are_called(only_the_samples, calls):
    program = (
        "from rank2kernel import *; from rank2kernel import coupling;"
        "from rank2kernel.runtime.compiling import compiler, policy; policy.force('compiled');"
        f"a = su3(1, 1); {calls};"
        "print(sum(len(k.dispatcher.stats.cache_misses) for k in compiler.Compiled.kernels))"
    )
    assert python(program, env=only_the_samples) == "0"


def test_a_small_job_still_loads_no_numba(only_the_samples):
    program = (
        "import sys; from rank2kernel import *; weights(g2(2, 2)); print('numba' in sys.modules)"
    )
    assert python(program, env=only_the_samples) == "False"


def test_the_command(only_the_samples):
    done = run([*COMMAND, "compile"], only_the_samples)
    assert (done.returncode, done.stderr) == (0, "")
    assert only_the_samples["NUMBA_CACHE_DIR"] in done.stdout


def test_the_bar_counts_the_jobs(only_the_samples):
    program = "import rank2kernel as rk; print(rk.compile_kernels(progress=True).parent)"
    done = run([sys.executable, "-c", program], only_the_samples)
    assert done.stdout.strip() == only_the_samples["NUMBA_CACHE_DIR"]
    assert "100%" in done.stderr


NOWHERE = """
import pathlib
import rank2kernel as rk
from rank2kernel.precompile import run
from tests.runtime.compiling.kernels import total

def refuse(*_, **__):
    raise PermissionError

pathlib.Path.touch = refuse
run.sample_jobs()[:] = [lambda: total(9.0), lambda: print("went on")]
rk.compile_kernels()
"""


@pytest.mark.parametrize(
    ("env", "error"),
    [
        ({}, "OSError: the compiled kernels cannot be stored (no folder is writable)"),
        ({"NUMBA_DISABLE_JIT": "1"}, "ValueError: nothing can be compiled while NUMBA_DISABLE_JIT"),
    ],
)
def test_it_says_when_it_cannot_store(env, error):
    done = run([sys.executable, "-c", NOWHERE], env, cwd=ROOT)
    assert (done.stdout, done.stderr.splitlines()[-1][: len(error)]) == ("", error)
