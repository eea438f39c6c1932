"""`pytest --audit-kernels`: fail each test that needs machine code that `compile_kernels` lacks.

It first runs `compile_kernels`, so any signature loaded or compiled after that is one too many.
"""

import traceback
from pathlib import Path

import pytest

import rank2kernel as rk
from rank2kernel.runtime.compiling.store import Store

PACKAGE = Path(rk.__file__).parent
# The other tests force routes and limits of their own.
AUDITED = "kernel", "series", "ring", "values", "batch", "coupling", "gauge"
MACHINERY = ("/numba/", "/runtime/compiling/", "/contextlib.py", __file__)


class Audit:
    def __init__(self):
        rk.compile_kernels()
        self.missed, load = [], Store.load_overload

        def load_and_note(store, signature, context):
            stack = reversed(traceback.extract_stack())
            caller = next(x for x in stack if not any(part in x.filename for part in MACHINERY))
            if PACKAGE in Path(caller.filename).parents:  # a test may call a kernel as it likes
                self.missed.append(f"{caller.filename}:{caller.lineno}: {store.name} {signature}")
            return load(store, signature, context)

        Store.load_overload = load_and_note

    @pytest.fixture(autouse=True)
    def _nothing_is_missed(self, request):
        yield
        missed, self.missed[:] = list(self.missed), []
        if missed and request.node.nodeid.split("/")[1] in AUDITED:
            pytest.fail("\n".join(["no job in precompile/ makes this call:", *missed]), False)
