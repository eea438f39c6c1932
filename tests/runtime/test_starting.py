"""What `import rank2kernel` and small commands load, and what they leave as it was."""

import pytest

import rank2kernel as rk
from tests.support import python

pytestmark = pytest.mark.process


def test_every_public_name_is_listed_and_loads():
    program = "import rank2kernel as rk; print(set(rk.__all__) - set(dir(rk)))"
    assert python(f"{program}; from rank2kernel import *; print(Batch.__name__)") == "set()\nBatch"
    with pytest.raises(AttributeError, match="has no attribute 'Batches'"):
        _ = rk.Batches


@pytest.mark.parametrize("before", ["pass", "gc.disable(); gc.freeze()"])
def test_the_collector_is_left_as_it_was(before):
    state = "print(gc.isenabled(), gc.get_freeze_count() > 1000)"
    lines = python(f"import gc; {before}; {state}; import rank2kernel; {state}").splitlines()
    assert lines[0] == lines[1]


def test_small_commands_load_nothing_heavy():
    lines = [
        "reduce su3 100,100 100,100",
        "reduce g2 9,9 9,9 7 --format json --convention paper",
        "reduce so5 40 16 --show-working",
        "reduce su2 2^10 --level 3",
        "weights g2 30,30",
        "power g2 14 --symmetric 3",
        "power su3 8 --tensor 4",
        "power su3 8 --adams 3",
        "branch g2 9,9 su3",
        "branch su3 8x8x8 su2",
        "dimensions su3 1e5",
        "info g2 77 9,9 --convention paper",
    ]
    program = f"""
import contextlib, io, sys
from rank2kernel.cli.process import main
for line in {lines}:
    with contextlib.redirect_stdout(io.StringIO()):
        assert main(line.split()) == 0
    if heavy := {{"numba", "scipy", "tqdm", "rank2kernel.batch"}} & set(sys.modules):
        sys.exit(f"{{line}}: {{heavy}}")
"""
    assert python(program) == ""


def test_completion_offers_the_public_names_alone():
    offered = {name for name in dir(rk) if not name.startswith("_")}
    assert offered == {*rk.__all__, "coupling", "gauge", "jit", "plot"}


@pytest.mark.parametrize("home", ["coupling.clebsch_gordan", "gauge.vertices", "plot.landscape"])
def test_a_name_of_a_module_says_where_it_lives(home):
    with pytest.raises(AttributeError, match=f"it is rank2kernel.{home}$"):
        getattr(rk, home.partition(".")[2])


C_HANDLER = """
import ctypes, os, signal
libc = ctypes.CDLL(None)
libc.signal.restype = ctypes.c_void_p
theirs = ctypes.cast(libc.getpid, ctypes.c_void_p)  # a function in C that does no harm
libc.signal(signal.SIGINT, theirs)
import rank2kernel as rk
rk.su3(1, 1) * rk.su3(1, 1)
os.kill(os.getpid(), signal.SIGINT)  # Python's own handler would raise
print(libc.signal(signal.SIGINT, theirs) == theirs.value)
"""


def test_a_handler_of_ctrl_c_in_c_stays():
    python_listens = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    assert python(python_listens + C_HANDLER) == "True"


def test_a_progress_bar_leaves_the_start_method_open():
    program = """
import contextlib, io, multiprocessing, threading
from rank2kernel.runtime.machine.progress import progress_bar
with contextlib.redirect_stderr(io.StringIO()) as bar, progress_bar(3, "pairs", True) as advance:
    advance(3)
print("3/3" in bar.getvalue(), multiprocessing.get_start_method(True), threading.active_count())
"""
    assert python(program) == "True None 1"


def test_the_modules_say_which_other_one_has_a_name():
    with pytest.raises(AttributeError, match=r"it is rank2kernel\.coupling\.project$"):
        _ = rk.gauge.project
    with pytest.raises(AttributeError, match=r"it is rank2kernel\.gauge\.wilson_coefficients$"):
        _ = rk.coupling.wilson_coefficients
    assert not hasattr(rk.gauge, "no.such name")
