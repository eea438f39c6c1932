"""Strategies and helpers that several test files share."""

import os
import signal
import subprocess
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import strategies as st

import rank2kernel as rk

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests/data"
COMMAND = [sys.executable, "-m", "rank2kernel"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

PAPER_ALGEBRAS = [rk.su2, rk.su3, rk.so5, rk.g2]
ALGEBRAS = [*PAPER_ALGEBRAS, rk.algebra("B2"), rk.algebra("G2", "bourbaki")]
every_algebra = pytest.mark.parametrize("alg", ALGEBRAS, ids=str)

SIGNED = st.integers(-3, 3).filter(bool) | st.sampled_from([2**62, -(2**63), 10**30])


def irreps(alg, largest=12):
    """Biased to the walls, where the sectors' signs matter most."""
    label = st.sampled_from([0, 1]) | st.integers(0, largest)
    return st.tuples(*[label] * alg.rank).map(alg)


def sums(alg, largest=3, counts=st.integers(1, 3)):  # noqa: B008
    terms = st.dictionaries(irreps(alg, largest), counts, min_size=1, max_size=3)
    return terms.map(lambda terms: rk.Decomposition(alg, terms))


def rows_of(file_name):
    """The `JOBS` of every file of this name under tests/, as one dict."""
    paths = sorted(ROOT.glob(f"tests/**/{file_name}"))
    tables = [import_module(".".join(x.relative_to(ROOT).with_suffix("").parts)) for x in paths]
    return {name: row for table in tables for name, row in table.JOBS.items()}


def run(arguments, env=None, **options):
    environment = {**os.environ, **(env or {})}
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    return subprocess.run(arguments, env=environment, timeout=300, **options)


def python(program, **options):
    """The output of a program that must succeed without a word on standard error."""
    done = run([sys.executable, "-c", program], **options)
    assert (done.returncode, done.stderr) == (0, ""), f"status {done.returncode}: {done.stderr}"
    return done.stdout.strip()


def limited(option, amount, arguments):
    """The arguments, to be run under a shell's `ulimit`."""
    return ["bash", "-c", f'ulimit {option} {amount}; exec "$@"', "-", *arguments]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came about"
        time.sleep(0.005)


def raised_by_us(error):
    """Whether an error comes from one of the package's own `raise` statements."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    ours = Path(rk.__file__).parent in Path(frame.filename).parents
    return ours and frame.line.startswith("raise ") and "\n" not in str(error)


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
