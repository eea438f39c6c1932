"""Kernels on many threads, and in children."""

import sys

import pytest

from tests.support import python, run

pytestmark = pytest.mark.process

WORKERS = """
import multiprocessing, sys, warnings
from concurrent.futures import ThreadPoolExecutor
import rank2kernel as rk
from rank2kernel.runtime.compiling import policy
policy.force("compiled")
warnings.simplefilter("ignore", DeprecationWarning)  # Python's own, about fork with threads

def work(a):
    batch = rk.reduce_batch(a.algebra, [a.labels] * 300, [a.labels] * 300, threads=2)
    return a * a, batch[299], a**3, a.name

if __name__ == "__main__":
    irreps = [alg(p, 9) for alg in (rk.su3, rk.so5, rk.g2) for p in range(10)]
    expected = [(d := rk.reduce(a, a, method="girdle"), d) for a in irreps]
    with ThreadPoolExecutor(16) as threads:
        running = threads.map(work, irreps)
        # The children are made while those threads load and run the kernels.
        with multiprocessing.get_context(sys.argv[1]).Pool(2) as pool:
            children = pool.map(work, irreps)
        print(list(running) == children, [row[:2] for row in children] == expected)
"""


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_threads_and_children(start, tmp_path):
    # Forking while another thread imports a module is beyond any library, so import first.
    warm = """
import concurrent.futures.thread, importlib, pkgutil, psutil, rank2kernel as rk
for found in pkgutil.walk_packages(rk.__path__, "rank2kernel."):
    if found.name.split(".")[1] in ("batch", "kernel", "runtime", "series"):
        importlib.import_module(found.name)
rk.su3(1, 0) ** 2
"""
    (tmp_path / "program.py").write_text(warm + WORKERS)
    done = run([sys.executable, tmp_path / "program.py", start])
    assert (done.stdout, done.stderr) == ("True True\n", "")


CTRL_C_IN_A_PAIR = """
import itertools, os, signal, threading
import rank2kernel as rk
from rank2kernel.kernel import plan
signal.signal(signal.SIGINT, signal.default_int_handler)
compiled = plan._accumulate_band

def slowly(*arguments):  # on a pool's thread, only the kernel itself can end this loop
    for _ in range(5000):
        end = compiled(*arguments)
        if next(calls) == 5:
            os.kill(os.getpid(), signal.SIGINT)
    return end

plan._accumulate_band = slowly
pairs = [[400, 400]] * 2
for job in (
    lambda: rk.reduce_batch("g2", pairs, pairs, threads=1),
    lambda: rk.reduce_batch("g2", pairs, pairs, threads=2),
    lambda: list(rk.BatchJob("g2", pairs, pairs).stream(threads=2)),
    lambda: rk.reduce(rk.g2(400, 400), rk.g2(400, 400), threads=2),
):
    calls = itertools.count()
    try:
        job()
    except KeyboardInterrupt:
        for thread in set(threading.enumerate()) - {threading.main_thread()}:
            thread.join()  # a pool does not wait for one that was just starting
        print(next(calls) < 4000)
"""


def test_ctrl_c_is_heard_within_one_huge_pair_on_every_thread():
    assert python(CTRL_C_IN_A_PAIR).split() == ["True"] * 4
