"""Runs the sample jobs, and checks that what they compile is stored."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from pkgutil import iter_modules

from rank2kernel import precompile
from rank2kernel.runtime.compiling import policy
from rank2kernel.runtime.compiling.compiler import Compiled
from rank2kernel.runtime.late import imported, late
from rank2kernel.runtime.machine.progress import is_watched, progress_bar

_coupling = late("rank2kernel.coupling")
_backend = late("rank2kernel.runtime.compiling.backend")
_store = late("rank2kernel.runtime.compiling.store")


@cache
def sample_jobs() -> list[Callable[[], object]]:
    """Gathered late, since they import the whole package and numba."""
    names = [found.name for found in iter_modules(precompile.__path__, "rank2kernel.precompile.")]
    return [job for name in names if name.endswith("_jobs") for job in imported(name).JOBS]


def compile_kernels(*, progress: bool | None = None) -> Path:
    """Compile and store every kernel now, and give the folder that holds them.

    Afterwards no call waits for the compiler or is interpreted, in this process or in a later one
    on the same kind of processor. This process uses the kernels even for its smallest jobs, and
    forgets what `coupling` remembered. What is already stored is only loaded.

    A progress bar shows on a terminal or in a notebook, unless `progress` says otherwise. If a
    kernel cannot be stored, this raises OSError; set NUMBA_CACHE_DIR to a writable folder.

    >>> compile_kernels().is_dir()
    True
    """
    if _backend.is_turned_off():
        raise ValueError("nothing can be compiled while NUMBA_DISABLE_JIT is set; unset it")
    policy.force("compiled")
    jobs = sample_jobs()
    with progress_bar(len(jobs), "jobs", is_watched() if progress is None else progress) as advance:
        for job in jobs:
            _coupling.clear_cache()  # a remembered result would spare the job its kernels
            job()
            _check_stored()
            advance(1)
    folders: tuple[Path, ...] = _store.folders().searched
    return next((folder for folder in folders if any(folder.glob("*.nbc"))), folders[-1])


def _check_stored() -> None:
    for kernel in Compiled.kernels:
        if reason := kernel.why_not_stored():
            raise OSError(
                f"the compiled kernels cannot be stored ({reason}), so each process would compile "
                f"them again; set NUMBA_CACHE_DIR to a writable folder with 20 MB free"
            )
