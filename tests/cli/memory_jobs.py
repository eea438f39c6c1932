"""The command's own arrays, for tests/test_estimates.py."""

from rank2kernel.cli.process import main


def stored(words):
    def job():
        assert main(["clebsch", *words.split(), "-o", "c.npz", "--force"]) == 0

    return lambda: job


JOBS = {
    "clebsch command, balanced": stored("su2 j=200 j=200 j=200"),
    "clebsch command, lopsided": stored("su2 j=2000 j=10 j=2000"),
}
