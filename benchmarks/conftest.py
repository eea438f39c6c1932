import os

import pytest

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # see __main__.py


@pytest.hookimpl(optionalhook=True, tryfirst=True)
def pytest_xdist_auto_num_workers():
    """No workers, since xdist switches pytest-benchmark off."""
    return 0


def pytest_configure(config):
    """A short table for each group, unless other columns were asked for."""
    if not any(x.startswith("--benchmark-columns") for x in config.invocation_params.args):
        config.option.benchmark_columns = ["min", "median", "rounds"]
