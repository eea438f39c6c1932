"""What real machines do to the stored kernels. Each test brings the condition about."""

import errno
import shutil
import sys
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel.runtime.compiling import backend, fingerprint, store
from tests.support import limited, python, run

CALLER = """
from rank2kernel.runtime.compiling.compiler import kernel
from rank2kernel.callee import scaled

@kernel
def caller(x):
    return scaled(x)
"""
CALLEE = """
from rank2kernel.runtime.compiling.compiler import helper
FACTOR = 6

@helper
def scaled(x):
    return FACTOR * x
"""
CALL = """
from rank2kernel.caller import caller
{before}
print(caller(8), caller.dispatcher.stats.cache_hits.total())
"""
JOB = CALL.format(before="")
COMPILED, LOADED = "48 0", "48 1"


def files_in(folder):
    return [*folder.rglob("*.nbc"), *folder.rglob("*.tmp")]


@pytest.fixture
def package(in_tmp, monkeypatch):
    """A copy with no cache and a tiny kernel, which a Python started by the test imports."""
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    ignore = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(Path(rk.__file__).parent, in_tmp / "rank2kernel", ignore=ignore)
    (copy / "caller.py").write_text(CALLER)
    (copy / "callee.py").write_text(CALLEE)
    return copy


@pytest.mark.process
def test_cold_start_at_once_then_a_truncated_cache(package):
    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(python, [JOB] * 3)) <= {COMPILED, LOADED}
    assert python(JOB) == LOADED
    (stored,) = files_in(package)
    stored.write_bytes(stored.read_bytes()[:1000])
    assert [python(JOB) for _ in range(2)] == [COMPILED, LOADED]


@pytest.mark.process
def test_the_users_cache_is_the_last_resort_and_then_there_is_none(package, tmp_path):
    # Permissions do not stop root, so a file stands where each cache folder would go.
    blocker = package / "__pycache__"
    blocker.touch()
    env = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocker / "cache"))
    assert python(JOB + "print(caller.why_not_stored())", env=env).splitlines() == [
        COMPILED,
        "no folder is writable",
    ]
    assert python(JOB, env=env | {"XDG_CACHE_HOME": str(tmp_path / "users")}) == COMPILED
    assert len(files_in(tmp_path / "users")) == 1


def test_a_folder_that_has_become_read_only_is_still_read(new_kernels, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    new_kernels().total(9)
    monkeypatch.setattr(Path, "touch", refuse)
    monkeypatch.setattr(store, "_folders", store._folders.__wrapped__)
    total = new_kernels().total
    assert store.folders().writable is None
    assert (total.is_stored(), total(9), total.dispatcher.stats.cache_hits.total()) == (True, 36, 1)


@pytest.mark.process
def test_a_cache_that_fills_up(package):
    program = JOB + "print(caller.why_not_stored().strerror)"
    done = run(limited("-f", 1, [sys.executable, "-B", "-c", program]))
    assert (done.stdout, done.stderr, files_in(package)) == (
        f"{COMPILED}\nFile too large\n",
        "",
        [],
    )


@pytest.mark.process
@pytest.mark.usefixtures("package")
def test_an_upgrade_under_an_open_python_does_not_poison_the_cache():
    # The change is to a constant of a callee in another file.
    upgrade = f"open('rank2kernel/callee.py', 'w').write({CALLEE.replace('6', '26')!r})"
    found = [python(CALL.format(before=step)) for step in (upgrade, "", "")]
    assert found == [COMPILED, "208 0", "208 1"]


def test_a_fingerprint_follows_the_code_and_not_its_layout():
    def of(source):
        scope = {"__name__": "example"}
        exec(source, scope)
        return fingerprint.of_function(scope["f"])

    source = "def g(x):\n    'Text.'\n    return x + 1\ndef f(x): return g(x)"
    assert of(source) == of("\n\n" + source.replace("Text", "Other text"))
    assert len({of(source.replace("x + 1", other)) for other in ("x + 1", "x + 2", "x - 1")}) == 3


def test_a_fingerprint_sees_into_closures_and_numpy_scalars():
    def scaling(factor):
        return fingerprint.of_function(lambda x: factor * x)

    assert len({scaling(factor) for factor in (2, 3, np.int64(2), np.int64(3), 2)}) == 4


def test_a_record_whose_fields_have_changed_places_is_compiled_again(new_kernels):
    for fields in ("first second", "second first"):
        given = namedtuple("Pair", fields)(first=1, second=2)
        assert new_kernels().records(given)[0].first.second == 1


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.compiler.CompileResult._rebuild",
        "rank2kernel.runtime.compiling.store.Store",
    ],
)
def test_other_private_classes_in_numba_cost_only_the_cache(name, new_kernels, monkeypatch):
    monkeypatch.delattr(name)
    for total in (new_kernels().total, new_kernels().total):
        assert (total(9), total.dispatcher.stats.cache_hits.total()) == (36, 0)


@pytest.mark.parametrize("change", ["abi", "kernel", "helper", "numba"])
def test_other_options_or_another_abi_get_another_file(change, new_kernels, monkeypatch):
    new_kernels().total(9)
    assert new_kernels().total.is_stored()
    monkeypatch.setattr(store, "_toolchain", store._toolchain.__wrapped__)
    if change == "abi":
        monkeypatch.setattr(store, "EXTENSION_SUFFIXES", [".cpython-314t-x86_64-linux-gnu.so"])
    elif change == "numba":
        monkeypatch.setattr(store.numba.config, "LOOP_VECTORIZE", 0)
    else:
        monkeypatch.setitem(getattr(backend, f"_{change.upper()}"), "fastmath", True)
    assert not new_kernels().total.is_stored()
