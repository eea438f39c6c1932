"""Sample jobs for the kernels of `coupling.group` and `gauge.characters`."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rank2kernel.coupling import exponential, project, represent, structure_constants
from rank2kernel.gauge import character, character_of_matrix
from rank2kernel.values.algebra import Algebra


def _links(algebra: Algebra) -> None:
    link = exponential(algebra, np.ones(len(structure_constants(algebra))))
    project(algebra, link)
    character_of_matrix(algebra(1, 0), link)
    for a in algebra(0, 1), algebra(1, 1) if link.dtype == float else algebra(2, 1):
        represent(a, link)


JOBS: list[Callable[[], object]] = [
    partial(_links, Algebra("su3")),  # complex matrices
    partial(_links, Algebra("g2")),  # real ones
    lambda: character(Algebra("su3")(2, 1), [1, 1]),
]
