"""Batches on real Dask clusters, on the loopback interface.

Most tests share one whose worker runs in this process, which is quick and lets them set its
faults. Those that need another installation, or a worker to kill, add a process.
"""

import contextlib
import itertools
import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster, Worker

import rank2kernel as rk
from rank2kernel import g2
from rank2kernel.batch.parts import Part
from rank2kernel.batch.writing import cluster
from rank2kernel.runtime.machine import memory
from tests.batch.support import JOB, OTHER, as_lists, assert_finished, inodes, names, snapshot
from tests.support import COMMAND, ROOT, run, wait_until

pytestmark = pytest.mark.process

LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=3,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        memory_limit=0,
        dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0",  # with None, older Dask serves on all interfaces
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def shared():
    with local_cluster(1) as local, Client(local, set_as_default=False) as client:
        yield client


@pytest.fixture
def client(shared, monkeypatch):
    monkeypatch.setattr(cluster, "FOLDER_SECONDS", 0.1)
    yield shared
    wait_until(lambda: not worker_of(shared).active_threads)


def worker_of(client):
    return client.cluster.workers[0]


@contextlib.contextmanager
def elsewhere(prelude, scheduler=None):
    """A worker in another process, with a scheduler unless one is given. Gives both addresses."""
    program = f"""
import asyncio, os, sys, distributed
{prelude}
async def main():
    at = {scheduler!r} or (await distributed.Scheduler(**{LOOPBACK})).address
    worker = await distributed.Worker(at, nthreads=1, memory_limit=0, **{LOOPBACK})
    print(at, worker.address, flush=True)
    await asyncio.sleep(120)
asyncio.run(main())
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as process:
        try:
            at, worker = process.stdout.readline().split()  # none, if the prelude failed
            yield process, at, worker
        finally:
            process.kill()


def listening(*processes):
    sockets = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):  # it has ended since it was listed
            sockets += process.net_connections()
    return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}


def test_the_command_on_a_scheduler(client, in_tmp, command):
    command(f"batch g2 --all-up-to 1 -o out.parquet --scheduler {client.scheduler.address}")
    assert [rk.load_batch("out.parquet")] == list(OTHER.stream())
    assert listening(psutil.Process()) == {"127.0.0.1"}


def test_workers_write_and_resume_a_summary(client, folder):
    job = JOB[11:]
    job.write(folder, summary=True, client=client)
    min(folder.iterdir()).unlink()
    before = inodes(folder)
    job.write(folder, summary=True, client=client)
    assert len(inodes(folder).items() - before.items()) == 1 < len(before)
    assert as_lists(pd.read_parquet(folder)) == as_lists(job.summary())


def test_workers_check_old_parts_and_redo_the_damaged(client, folder):
    JOB.write(folder, client=client)
    part, before = max(folder.iterdir()), inodes(folder)
    part.write_bytes(part.read_bytes()[:300] + bytes(64) + part.read_bytes()[364:])
    JOB.write(folder, client=client)
    assert [name for name, inode in inodes(folder).items() if inode != before[name]] == [part.name]
    assert_finished(folder)


@pytest.mark.parametrize("late_in", [(Part, "reduce"), (os, "fsync")], ids=["work", "write"])
def test_tasks_that_outlive_a_refused_job_change_nothing(late_in, client, folder, monkeypatch):
    OTHER.write(folder)
    before, real = snapshot(folder), getattr(*late_in)
    started, refused, arrivals = threading.Event(), threading.Event(), itertools.count()

    def late(argument):
        started.set()
        assert refused.wait(30)
        return real(argument)

    def refusing(part):
        if next(arrivals):
            return reduce(part)
        assert started.wait(30)
        raise MemoryError("too large")

    monkeypatch.setattr(*late_in, late)
    reduce = Part.reduce
    monkeypatch.setattr(Part, "reduce", refusing)
    with pytest.raises(MemoryError, match="too large"):
        JOB.write(folder, client=client, force=True)
    assert worker_of(client).active_threads
    refused.set()
    wait_until(lambda: not worker_of(client).active_threads)
    assert snapshot(folder) == before


def test_a_task_that_is_repeated_afterwards_changes_nothing(client, folder, monkeypatch):
    tasks, submit = [], client.submit

    def noted(*call, **options):
        tasks.append(call)
        return submit(*call, **options)

    monkeypatch.setattr(client, "submit", noted)
    JOB.write(folder, client=client)
    OTHER.write(folder, force=True)
    before = snapshot(folder.parent)
    assert isinstance(submit(*tasks[-1]).exception(), NotADirectoryError)
    assert snapshot(folder.parent) == before


def hide(monkeypatch, is_hidden):
    """Look-ups of these names fail, as on a machine that lacks them or has cached a failure."""
    stat, access = os.stat, os.access

    def hidden(path):
        return isinstance(path, Path) and is_hidden(path)

    monkeypatch.setattr(os, "stat", lambda at, **o: stat("" if hidden(at) else at, **o))
    monkeypatch.setattr(os, "access", lambda at, *a, **o: not hidden(at) and access(at, *a, **o))


def is_command():
    return threading.current_thread() is threading.main_thread()


@pytest.mark.parametrize("refreshes", [False, True])
def test_nfs_remembers_failed_lookups(refreshes, client, folder, monkeypatch):
    """Failures stay for good. Or every part starts as one, until its folder is opened."""
    OTHER.write(folder)
    failed, opened, scandir = set(), set(), os.scandir

    def is_hidden(path):
        if not is_command() or not path.name.startswith("part-"):
            return False
        if not os.path.lexists(path):
            failed.add(path)
        return path.parent not in opened if refreshes else path in failed

    with monkeypatch.context() as nfs:
        hide(nfs, is_hidden)
        nfs.setattr(os, "scandir", lambda at: opened.add(at) or scandir(at))
        nfs.setattr("rank2kernel.batch.writing.folder.ARRIVAL_SECONDS", 1)
        JOB.write(folder, client=client, force=True)
    assert_finished(folder)


def test_a_part_that_never_shows_is_not_deleted(client, folder, monkeypatch):
    OTHER.write(folder)
    before, job = snapshot(folder), rk.BatchJob.all_up_to(g2, 0)
    with monkeypatch.context() as nfs:
        hide(nfs, lambda path: is_command() and path.suffix == ".ready")
        nfs.setattr("rank2kernel.batch.writing.folder.ARRIVAL_SECONDS", 0.05)
        with pytest.raises(OSError, match="does not show on this machine; nothing is deleted"):
            job.write(folder, client=client, force=True)
    assert snapshot(folder) == before
    monkeypatch.delattr(Part, "reduce")
    job.write(folder, client=client, force=True)
    assert list(rk.load_batch(folder)) == [g2(0, 0)]


def test_a_worker_that_does_not_see_the_folder(client, folder, monkeypatch):
    hide(monkeypatch, lambda path: not is_command() and folder.parent in path.parents)
    with pytest.raises(ValueError, match=f"{worker_of(client).address} does not see the output"):
        JOB.write(folder, client=client)
    assert names(folder.parent) == []


def test_a_worker_that_sees_the_folder_but_not_its_parent(client, folder, monkeypatch):
    hide(monkeypatch, lambda path: not is_command() and path.match(".out.parquet.*/*"))
    JOB.write(folder, client=client)
    assert_finished(folder)


def test_max_memory_reaches_the_workers(client, in_tmp):
    """Only the command's thread has the setting, since the worker shares this process."""
    with (
        memory.on_worker("20M", 0),
        pytest.raises(MemoryError, match="RANK2KERNEL_MAX_MEMORY allows 20 MiB"),
    ):
        rk.BatchJob(g2, [[600, 600]], [[600, 600]]).write("out.parquet", client=client)
    assert names(in_tmp) == []


def test_a_part_too_large_for_its_worker(client, in_tmp, monkeypatch):
    limit = 2 * psutil.Process().memory_info().rss
    monkeypatch.setattr(worker_of(client).memory_manager, "memory_limit", limit)
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "1T")
    with pytest.raises(MemoryError, match=r"the Dask worker's limit allows .*--memory-limit"):
        rk.BatchJob(g2, [[9000, 9000]], [[9000, 9000]]).write("out.parquet", client=client)


@pytest.mark.parametrize(("parts", "expected"), [(1.5, 1), (2.5, 2), (9, 3)])
def test_a_workers_threads_share_its_memory(parts, expected, client, folder, monkeypatch):
    at_work, counts, reduce = set(), [], Part.reduce

    def watched(part):
        at_work.add(part.start)
        counts.append(len(at_work))
        wait_until(lambda: max(counts) >= expected, 30)
        time.sleep(0.005)
        at_work.remove(part.start)
        return reduce(part)

    monkeypatch.setattr(Part, "reduce", watched)
    monkeypatch.setattr(Part, "most_bytes", lambda _: 1 << 30)
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", f"{parts}G")
    JOB.write(folder, client=client)
    assert max(counts) == expected


@pytest.mark.slow
def test_a_worker_is_killed_as_it_writes(client, folder, monkeypatch):
    dying, reduce = "os.fsync = lambda _: os.kill(os.getpid(), 9)", Part.reduce
    with elsewhere(dying, client.scheduler.address) as (victim, *_):
        monkeypatch.setattr(Part, "reduce", lambda part: victim.wait(60) and reduce(part))
        JOB.write(folder, client=client)
        assert victim.returncode == -9
    assert_finished(folder)


def test_a_cluster_without_the_package(folder):
    def lacking(module):
        return f"import sys; sys.modules[{module!r}] = None"

    faults = {
        "pass": "has no rank2kernel (",
        "import sys; del sys.modules['rank2kernel']; import rank2kernel as rk; "
        "rk.__version__ = '0.3'": f"has rank2kernel 0.3; install rank2kernel {rk.__version__}",
        f"import rank2kernel as rk; rk.__version__ = {rk.__version__!r}; "
        + lacking("rank2kernel.batch.writing.worker"): "has another build of rank2kernel (",
        lacking("pyarrow.parquet"): "has no pyarrow (",
    }
    with (
        elsewhere(lacking("rank2kernel")) as (_, scheduler, unfit),
        Client(scheduler, set_as_default=False, timeout=1) as client,
    ):
        # The scheduler does not need it.
        fit = client.sync(start_worker, scheduler)
        with pytest.MonkeyPatch.context() as patched:
            patched.setattr(cluster.Cluster, "_ask", lambda *_: [])
            submit = client.submit
            patched.setattr(client, "submit", lambda *a, **o: submit(*a, workers=fit.address, **o))
            JOB.write(folder, client=client)
        assert_finished(folder)
        client.sync(fit.close)

        for change, words in faults.items():
            client.run(exec, change, {})
            # New work is checked before it starts; the reading of old parts fails, as on a
            # worker that joins late.
            for output in (folder.with_name("new.parquet"), folder):
                with pytest.raises(ValueError, match=re.escape(f"worker at {unfit} {words}")):
                    JOB.write(output, client=client)
        assert_finished(folder)


async def start_worker(scheduler):
    return await Worker(scheduler, nthreads=1, memory_limit=0, **LOOPBACK)


def test_an_adaptive_cluster_starts_with_no_workers(folder):
    with local_cluster(0) as local, Client(local, set_as_default=False) as client:
        local.adapt(minimum=0, maximum=1, interval="20ms", wait_count=1000)
        JOB.write(folder, client=client)
    assert_finished(folder)


@pytest.mark.slow
def test_the_scheduler_is_killed(folder):
    dying = "from rank2kernel.batch.parts import Part; Part.reduce = lambda _: os._exit(9)"
    with (
        elsewhere(dying) as (_, scheduler, _),
        Client(scheduler, set_as_default=False, timeout=1) as client,
        pytest.raises(ConnectionError, match=r"the cluster lost this job .* parts are kept"),
    ):
        JOB.write(folder, client=client)


def test_an_unreachable_scheduler(in_tmp, command, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.1)
    with socket.socket() as closed:  # bound, so that the port is ours, but not listening
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        error = command(f"batch g2 --all-up-to 1 -o out.parquet --scheduler {address}", status=2)
    assert f"cannot reach a Dask scheduler at '{address}'" in error
    assert names(in_tmp) == []


def example(language, number, changes):
    """A block of the manual, cut down to this machine."""
    manual = (ROOT / "docs/batch.md").read_text(encoding="utf-8")
    program = re.findall(f"```{language}\n(.*?)```", manual, re.DOTALL)[number]
    for there, here in changes.items():
        assert there in program
        program = program.replace(there, here)
    return program


def mocked(folder, **scripts):
    """An environment with these commands, and a file of one pair."""
    (folder / "pairs.csv").write_text("1,0,1,0\n")
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/bash\n{script}\n")
        (folder / name).chmod(0o755)
    return {"PATH": f"{folder}:{Path(sys.executable).parent}:{os.environ['PATH']}"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("number", "changes", "output", "pairs"),
    [
        (1, {"--all-up-to 12": "--all-up-to 1"}, "g2.parquet", 16),
        (2, {"--nthreads 32": "--nthreads 2", "ib0": "lo"}, "products.parquet", 1),
    ],
    ids=["one machine", "one SLURM job"],
)
def test_the_manuals_scripts(number, changes, output, pairs, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    script = example("sh", number, changes | {"8786": port})
    for line in re.findall("dask .*", script.replace("\\\n", "")):  # before anything listens
        assert re.search("--(host|interface) .* --dashboard-address 127.0.0.1:0", line)
    mocks = mocked(
        tmp_path,
        hostname="echo 127.0.0.1",
        srun='shift; exec "$@"',
        sleep="",
        rank2kernel=f'until grep -q "Registered to" log; do /bin/sleep 0.1; done\n'
        f'{shlex.join(COMMAND)} "$@"; echo $? >.status; mv .status status',
    )
    options = {"env": os.environ | mocks, "cwd": tmp_path, "start_new_session": True}
    with subprocess.Popen(["bash", "-c", f"exec 2>log\n{script}wait"], **options) as shell:
        try:
            wait_until((tmp_path / "status").exists)
            assert listening(*psutil.Process(shell.pid).children(recursive=True)) == {"127.0.0.1"}
        finally:
            os.killpg(shell.pid, signal.SIGKILL)
    assert (tmp_path / "status").read_text() == "0\n", (tmp_path / "log").read_text()
    assert len(rk.load_batch(tmp_path / output)) == pairs


@pytest.mark.slow
def test_the_manuals_job_array(tmp_path):
    mocks = mocked(tmp_path, rank2kernel=f'{shlex.join(COMMAND)} "$@"')
    script = example("sh", 0, {"e6": "e1"})
    done = run(["bash", "-c", script], env=mocks | {"SLURM_ARRAY_TASK_ID": "7"}, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert pd.read_parquet(tmp_path / "study-7.parquet")["pair"].tolist() == list(range(70, 80))


@pytest.mark.slow
def test_the_manuals_jobqueue_example(tmp_path):
    """With one small job on the loopback interface, and mocks that run its script here."""
    slurm = mocked(
        tmp_path,
        sbatch='cp "$1" job.sh; setsid bash job.sh >job.log 2>&1 & echo "Submitted job $!"',
        scancel='kill -- "-$1"',
    )
    program = example("py", 0, {"ib0": "lo", "cores=32": "cores=2", "jobs=4": "jobs=1"})
    (tmp_path / "program.py").write_text(program)
    done = run([sys.executable, "program.py"], env=slurm, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert list(rk.load_batch(tmp_path / "products.parquet")) == [g2(1, 0) ** 2]
    script = (tmp_path / "job.sh").read_text()
    for setting in ("--mem=64G", "-t 04:00:00", "--memory-limit 64", "--death-timeout 120"):
        assert setting in script
    assert "--dashboard-address 127.0.0.1:0" in script
