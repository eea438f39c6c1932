"""Prints the tables of docs/performance.md. Name sections to run only those."""

import os
import platform
import sys
from importlib.metadata import version

from benchmarks import answers, batches, coupling, gauge, products, reading, ring, startup

SECTIONS = {
    section.__name__: section
    for section in (
        products.products,
        products.large,
        ring.ring,
        ring.counts,
        coupling.coupling,
        batches.batches,
        batches.threads,
        batches.streaming,
        batches.batch_files,
        reading.reading,
        answers.commands,
        answers.formats,
        answers.answers,
        gauge.links,
        startup.startup,
        products.scaling,
    )
}

if unknown := set(sys.argv[1:]) - set(SECTIONS):
    sys.exit(f"unknown section {', '.join(unknown)}; choose from {', '.join(SECTIONS)}")
versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "lrcalc"))
print(
    f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}"
)
for name in sys.argv[1:] or SECTIONS:
    SECTIONS[name]()
