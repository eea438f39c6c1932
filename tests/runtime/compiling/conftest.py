import runpy
from types import SimpleNamespace

import numba
import pytest

from rank2kernel.runtime.compiling.compiler import Compiled
from tests.runtime.compiling import kernels


@pytest.fixture
def new_kernels(tmp_path, monkeypatch):
    """Makes `kernels` anew at each call, as another process would. At first none is stored."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(Compiled, "kernels", [*Compiled.kernels])  # forget them afterwards
    return lambda: SimpleNamespace(**runpy.run_path(kernels.__file__, run_name="kernels"))
