"""Rows for tests/test_estimates.py."""

from rank2kernel import su3

JOBS = {
    "su3 product, balanced": lambda: lambda: su3(400, 400) * su3(400, 400),
}
