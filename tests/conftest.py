import os
import shlex
import signal
from importlib import import_module

import hypothesis
import pytest

from rank2kernel.cli.process import main
from rank2kernel.runtime.compiling import policy

os.environ["MPLBACKEND"] = "agg"
policy.force("compiled")  # so that no test depends on what is stored, or on the tests before it

# The first example of a test may compile a kernel, so there is no deadline.
hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--audit-kernels", action="store_true", help="see tests/precompile/audit.py")


def pytest_configure(config):
    if config.getoption("--audit-kernels"):
        config.pluginmanager.register(import_module("tests.precompile.audit").Audit())


@pytest.fixture(params=policy.ROUTES)
def route(request):
    """Runs a test twice: with the kernels, and with NumPy and the interpreter in their place.

    Ask for it with `@pytest.mark.usefixtures("route")`, which suits hypothesis too.
    """
    with policy.forced(request.param):
        yield request.param


@pytest.fixture
def in_tmp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs a command line in this process, and gives its standard output.

    Standard error may hold only notes on the input, which are kept in `command.notes`.
    """

    def run(line, status=0):
        monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "")  # --max-memory must not leak
        assert main(shlex.split(line)) == status, capsys.readouterr().err
        out, err = capsys.readouterr()
        if status:
            assert (out, err.count("\n")) == ("", 1)
            return err
        before, *run.notes = err.split("rank2kernel: note: ")
        assert (before, err.count("\n")) == ("", len(run.notes))
        return out

    return run


@pytest.fixture
def ctrl_c():
    """SIGINT raises KeyboardInterrupt, which a shell turns off for a job in the background."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
