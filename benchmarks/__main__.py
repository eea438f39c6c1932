"""Prints the tables of docs/performance.md. Name sections to run only those."""

import os
import platform
import sys
from importlib.metadata import version

import rank2kernel as rk
from benchmarks import (
    answers,
    batches,
    coupling,
    gauge,
    lattices,
    products,
    reading,
    ring,
    small,
    startup,
    symbols,
)

SECTIONS = {
    section.__name__: section
    for section in (
        products.products,
        products.large,
        small.small,
        answers.short_texts,
        gauge.small_calls,
        ring.ring,
        ring.counts,
        coupling.coupling,
        symbols.symbols,
        batches.batches,
        batches.threads,
        batches.streaming,
        batches.batch_files,
        reading.reading,
        answers.commands,
        answers.formats,
        answers.answers,
        gauge.links,
        lattices.hamiltonians,
        lattices.lattice_jobs,
        startup.startup,
        startup.compiling,
        products.scaling,
    )
}

if unknown := set(sys.argv[1:]) - set(SECTIONS):
    sys.exit(f"unknown section {', '.join(unknown)}; choose from {', '.join(SECTIONS)}")
versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "lrcalc"))
print(
    f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, {versions}"
)
rk.compile_kernels(progress=False)  # which also ends the use of NumPy in their place
for name in sys.argv[1:] or SECTIONS:
    SECTIONS[name]()
