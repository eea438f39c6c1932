"""What real machines do to a process. Each test brings the condition about."""

import os
import pty
import select
import shutil
import signal
import subprocess
import sys
import termios
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel.arrays import memory
from tests.support import COMMAND, limited, python, run, wait_until

pytestmark = pytest.mark.process

MAIN_JOB = "import rank2kernel as rk; a = rk.g2(9, 9); print((a * a)[a])"
HITS = "; print(sum(rk.arrays.graphical.small_product.stats.cache_hits.values()))"
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def test_cold_start_at_once_then_a_truncated_cache(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda _: python(MAIN_JOB, env=env), range(3))) == ["1130"] * 3
    assert python(MAIN_JOB + HITS, env=env).split() == ["1130", "1"]
    (stored,) = (path for path in tmp_path.rglob("*") if path.is_file())
    stored.write_bytes(stored.read_bytes()[:5000])
    assert python(MAIN_JOB + HITS, env=env).split() == ["1130", "0"]
    assert python(MAIN_JOB + HITS, env=env).split() == ["1130", "1"]


def test_no_writable_cache_folder(tmp_path):
    # Permissions do not stop root, so a file stands where each cache folder would go.
    package = tmp_path / "rank2kernel"
    shutil.copytree(Path(rk.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    blocker = package / "arrays/kernels/__pycache__"
    blocker.touch()
    env = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocker / "cache"))
    program = MAIN_JOB + "; print(rk.arrays.graphical.small_product.stats.cache_path)"
    assert python(program, env=env, cwd=tmp_path).split() == ["1130", "None"]


def test_a_cache_that_fills_up(tmp_path):
    arguments = limited("-f", 4, [sys.executable, "-B", "-c", MAIN_JOB])
    done = run(arguments, env={"NUMBA_CACHE_DIR": str(tmp_path)})
    assert (done.stdout, done.stderr) == ("1130\n", "")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


WORKERS = """
import multiprocessing, sys, warnings
from concurrent.futures import ThreadPoolExecutor
import rank2kernel as rk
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
    warm = "import rank2kernel.arrays.kernels.pairs, rank2kernel.arrays.kernels.series\n"
    (tmp_path / "program.py").write_text(warm + WORKERS)
    done = run([sys.executable, tmp_path / "program.py", start])
    assert (done.stdout, done.stderr) == ("True True\n", "")


def test_ulimit_v_is_respected_and_can_be_overridden():
    arguments = limited("-v", 4_000_000, [*COMMAND, "reduce", "g2", "4000,4000", "4000,4000"])
    done = run(arguments, env={"OPENBLAS_NUM_THREADS": "1"})
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "but ulimit -v allows" in done.stderr
    done = run([*arguments, "--max-memory", "1T"], env={"OPENBLAS_NUM_THREADS": "1"})
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "Unable to allocate" in done.stderr


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/job/step",
            "sys/fs/cgroup/job/step/memory.max": "max",
            "sys/fs/cgroup/job/memory.max": "9000",
            "sys/fs/cgroup/job/memory.current": "5000",
            "sys/fs/cgroup/job/memory.stat": "active_file 7\ninactive_file 1000",
        },
        {
            "proc/self/cgroup": "5:cpu:/\n4:memory:/docker/abc",
            "sys/fs/cgroup/memory/memory.limit_in_bytes": "9000",
            "sys/fs/cgroup/memory/memory.usage_in_bytes": "4000",
        },
    ],
    ids=["cgroup v2", "cgroup v1"],
)
def test_a_containers_limit(files, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert min(memory.limits(tmp_path)) == (5000, "the container's limit")


def cpu_seconds(process):
    user, system = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")")[-1].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def interrupted(arguments, ready, number=signal.SIGINT, **options):
    """Status and standard error of a job that would otherwise run for minutes."""

    def hear_ctrl_c():  # a shell that runs the tests in the background turns it off
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(arguments, preexec_fn=hear_ctrl_c, **PIPES, **options) as process:
        try:
            wait_until(lambda: ready(process))
            process.send_signal(number)
            return process.wait(timeout=10), process.stderr.read()
        finally:
            process.kill()


def test_ctrl_c_ends_a_long_command():
    arguments = [*COMMAND, "reduce", "g2", "7^1500"]
    assert interrupted(arguments, lambda process: cpu_seconds(process) > 3) == (130, "")


def test_ctrl_c_reaches_a_long_library_call():
    program = """
import rank2kernel as rk
rk.g2("7") ** 3
try:
    print(flush=True)
    rk.g2("7") ** 1500
except KeyboardInterrupt:
    raise SystemExit(7)"""

    def busy(process):
        process.stdout.readline()
        start = cpu_seconds(process)
        wait_until(lambda: cpu_seconds(process) > start + 0.5)
        return True

    assert interrupted([sys.executable, "-c", program], busy) == (7, "")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_file_leaves_nothing(number, tmp_path):
    arguments = [*COMMAND, "batch", "g2", "--all-up-to", "60", "-o", "out.csv"]

    def writing(_):
        return any(path.stat().st_size for path in tmp_path.iterdir())

    assert interrupted(arguments, writing, number, cwd=tmp_path) == (128 + number, "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("fault", ["kill", "interrupt", "no space"])
def test_a_parquet_run_resumes(fault, tmp_path):
    arguments = [*COMMAND, "batch", "g2", "--all-up-to", "12", "-o", "out.parquet"]
    folder = tmp_path / "out.parquet"
    if fault == "no space":
        done = run(limited("-f", 100, arguments), cwd=tmp_path)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    else:
        number = signal.SIGKILL if fault == "kill" else signal.SIGINT
        interrupted(arguments, lambda _: any(folder.glob("*.parquet")), number, cwd=tmp_path)
    with pytest.raises(ValueError, match="incomplete"):
        rk.load_batch(folder)
    finished = {path: path.stat().st_mtime_ns for path in folder.glob("*.parquet")}
    assert run(arguments, cwd=tmp_path).returncode == 0
    assert {path: path.stat().st_mtime_ns for path in finished} == finished
    assert {path.suffix for path in folder.iterdir()} == {".parquet"}
    pairs = np.indices((13,) * 4).reshape(4, -1).T
    assert rk.load_batch(folder) == rk.reduce_batch(rk.g2, *np.hsplit(pairs, 2))


@pytest.mark.parametrize("line", ["reduce g2 60,60 60,60", "batch g2 --all-up-to 60"])
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_closed_pipe_is_quiet(line, unbuffered):
    env = {**os.environ, "PYTHONUNBUFFERED": unbuffered}
    with subprocess.Popen([*COMMAND, *line.split()], env=env, **PIPES) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 141)


@pytest.mark.parametrize("line", ["--help", "reduce su3 8 8", "batch g2 --all-up-to 3"])
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_disk_is_one_line(line, unbuffered):
    with Path("/dev/full").open("w") as full:
        done = run([*COMMAND, *line.split()], stdout=full, env={"PYTHONUNBUFFERED": unbuffered})
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "No space left" in done.stderr


@pytest.mark.parametrize("line", ["reduce su3 20,20 20,20", "batch g2 --all-up-to 3"])
def test_a_short_write_is_never_taken_for_success(line, tmp_path):
    with (tmp_path / "out").open("w") as file:
        arguments = limited("-f", 8, [*COMMAND, *line.split()])
        done = run(arguments, stdout=file, env={"PYTHONUNBUFFERED": "1"})
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)


@pytest.mark.parametrize("name", ["out.csv", "out.npz"])
def test_a_failed_write_keeps_the_old_file(name, tmp_path):
    (tmp_path / name).write_text("old")
    arguments = [*COMMAND, "batch", "g2", "--all-up-to", "6", "-o", name, "--force"]
    done = run(limited("-f", 200, arguments), cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}


ASCII = {"LC_ALL": "C", "PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def test_an_ascii_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    arguments = [*COMMAND, "batch", "su3", "--all-up-to", "3", "-o", "out.csv"]
    assert run(arguments, env=ASCII, cwd=tmp_path, stdout=theirs, stderr=theirs).returncode == 0
    shown = b""
    while select.select([ours], [], [], 0.2)[0]:
        shown += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert "100%|###" in shown.decode("ascii")


def test_an_ascii_locale():
    assert run([*COMMAND, "reduce", "--help"], env=ASCII).returncode == 0
    assert "total dimension 9" in run([*COMMAND, "reduce", "su3", "3 × 3"], env=ASCII).stdout
    done = run([*COMMAND, "reduce", "su3", "3 ÷ 3"], env=ASCII)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
