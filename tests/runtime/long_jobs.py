"""Rows for tests/test_ctrl_c.py."""

from rank2kernel import g2

JOBS = {
    "a high power": lambda: lambda: g2("7") ** 1500,
}
