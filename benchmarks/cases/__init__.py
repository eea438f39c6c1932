"""The one table of cases, which feeds the report, pytest-benchmark and the manual.

Cases use public names only, so that they can also time an earlier release. A call that is younger
than the first release is looked up when its case runs.
"""

from benchmarks.cases import coefficients, files, lattices, links, processes, products, ring, sweeps

SECTIONS = {
    "products": products.PRODUCTS,
    "batches": products.BATCHES,
    "bulk": products.BULK,
    "small": ring.SMALL,
    "ring": ring.RING,
    "sweeps": sweeps.SWEEPS,
    "links": links.LINKS,
    "coefficients": coefficients.COEFFICIENTS,
    "lattices": lattices.LATTICES,
    "files": files.FILES,
    "processes": processes.PROCESSES,
}
