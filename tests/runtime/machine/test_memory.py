"""The limits that a machine sets."""

import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import rank2kernel as rk
from rank2kernel.runtime.machine import files, memory
from rank2kernel.runtime.machine.threads import ordered_map
from tests.support import COMMAND, limited, python, run, wait_until


@pytest.mark.process
def test_ulimit_v_is_respected_and_can_be_overridden():
    arguments = limited("-v", 4_000_000, [*COMMAND, "reduce", "g2", "5000,5000", "5000,5000"])
    done = run(arguments, env={"OPENBLAS_NUM_THREADS": "1"})
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "but ulimit -v allows" in done.stderr
    done = run([*arguments, "--max-memory", "1T"], env={"OPENBLAS_NUM_THREADS": "1"})
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "Unable to allocate" in done.stderr


@pytest.mark.parametrize(
    ("irrep", "most"),
    [
        (rk.su3(300, 300), 1.4),
        (rk.so5(300, 300), 1.4),
        (rk.g2(300, 300), 1.4),
        (rk.su2(10**6), 2.1),
    ],
    ids=repr,
)
def test_a_product_works_in_little_more_than_its_result(irrep, most):
    expected = irrep * irrep  # which also loads the kernels
    tracemalloc.start()
    try:
        irrep * irrep
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 1 <= peak / (expected.labels.nbytes + expected.multiplicities.nbytes) < most


def test_a_machine_without_proc_has_a_figure(tmp_path, monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=99, available=7))
    assert min(memory.limits(tmp_path)) == (7, "the free memory")


@pytest.mark.process
def test_a_small_job_does_not_load_psutil():
    program = "import sys, rank2kernel as rk; rk.g2(9, 9) ** 2; print('psutil' in sys.modules)"
    assert python(program) == "False"


def test_a_workers_limits_hold_in_their_thread_alone(monkeypatch):
    monkeypatch.setenv(memory.OVERRIDE, "1G")
    with memory.on_worker("20M", 0), ThreadPoolExecutor(1) as other:
        assert memory.available()[0] == 20 << 20
        assert other.submit(memory.available).result()[0] == 1 << 30
    with memory.on_worker("1T", psutil.Process().memory_info().rss + (100 << 20)):
        assert memory.available()[0] == pytest.approx(100 << 20, rel=0.2)
    assert memory.available()[0] == 1 << 30


def test_threads_take_turns_when_memory_is_short(monkeypatch):
    monkeypatch.setenv(memory.OVERRIDE, "100")
    order, asked, available = [], threading.Event(), memory.available

    def job(size):
        with memory.reserved(size):
            order.append(size)

    with ThreadPoolExecutor(2) as pool, memory.reserved(60):
        pool.submit(job, 40).result(timeout=10)
        monkeypatch.setattr(memory, "available", lambda: asked.set() or available())
        pool.submit(job, 500)
        assert asked.wait(10)
        wait_until(pool.submit(job, 1).running)
        order.append(60)
    assert order == [40, 60, 500, 1]


def test_an_archive_is_measured_before_it_is_loaded(tmp_path, monkeypatch):
    np.savez_compressed(tmp_path / "zeros.npz", np.zeros(1 << 18))
    monkeypatch.setenv(memory.OVERRIDE, "1M")
    with pytest.raises(MemoryError, match=r"zeros.npz' needs about 2.000 MiB"):
        files.open_npz(tmp_path / "zeros.npz")


def test_the_parts_of_a_budget_add_up_and_end_with_their_block(monkeypatch):
    monkeypatch.setenv(memory.OVERRIDE, "10M")
    with memory.budget("the whole"):
        memory.charge(4 << 20)
        with memory.budget("a part"):
            memory.charge(4 << 20)
            with pytest.raises(MemoryError, match="the whole needs at least 11 MiB"):
                memory.require(3 << 20)
        assert memory.room() == 6 << 20
    memory.require(10 << 20)


def test_an_array_counts_while_it_lives_also_on_other_threads(monkeypatch):
    monkeypatch.setenv(memory.OVERRIDE, "10M")
    with memory.budget("the whole"):
        held = list(ordered_map(lambda _: memory.zeros((1024, 512), float), range(2), 2))
        with pytest.raises(MemoryError, match="12 MiB"):
            memory.empty(1 << 20, "int32")
        held.pop()
        assert memory.empty(1 << 20, "int32").nbytes == 4 << 20


def test_freeing_an_array_runs_no_python_code():
    """Python drops an exception that is raised there, and so a Ctrl-C."""
    with memory.budget("a job"):
        array, events = memory.empty(10_000, float), []
        sys.setprofile(lambda frame, event, _: events.append(event))
        del array
        sys.setprofile(None)
    assert "call" not in events
