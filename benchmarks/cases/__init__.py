"""The one table of cases, which feeds the report, pytest-benchmark and the manual.

Cases use public names only, so that they can time any release.
"""

from benchmarks.cases import ring, sweeps

SECTIONS = {
    "small": ring.SMALL,
    "ring": ring.RING,
    "sweeps": sweeps.SWEEPS,
}
