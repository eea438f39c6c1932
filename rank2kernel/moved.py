"""Keeps old pickles loading: they name the module in which a class or function lived then."""

import sys
from importlib import import_module
from types import ModuleType
from typing import Any

# The old module → the one that has its names.
_HOMES = {
    **dict.fromkeys(("features", "features.batch", "features.gauge", "features.plot"), ""),
    "features.batch.job": "",
    "features.batch.result": "",
    "features.branching": "",
    "features.counting": "",
    "features.dimensions": "",
    "features.files": "",
    "features.gauge.characters": ".gauge",
    "features.gauge.expansion": ".gauge",
    "features.gauge.fusion": ".gauge",
    "features.gauge.vertices": ".gauge",
    "features.plot.canvas": ".plot",
    "features.plot.diagrams": ".plot",
    "features.plot.landscapes": ".plot",
    "features.powers": "",
    "features.working": "",
    "values.laurent": "",
    "values.notation": "",
    "notation.notes": "",
    "notation.printing": "",
    "runtime.files": "",
    "coupling.coefficients": ".coupling",
    "coupling.isoscalars": ".coupling",
    "coupling.recoupling.scattered": ".coupling",
    "coupling.states": ".coupling",
    "coupling.symbols": ".coupling",
    "coupling.table": ".coupling",
    "coupling.tabulate": ".coupling",
    "coupling.tensors.three_legs": ".coupling",
    "coupling.trees": ".coupling",
    "series.residues": ".jit",  # named in numba's cache of a user's code that calls `jit.singlets`
    "gauge.expansion": ".gauge",
    "gauge.modular": ".gauge",
    "gauge.networks": ".gauge",
    "gauge.sites": ".gauge",
    "gauge.graph": ".gauge.lattice.basis.graph",
    "gauge.lattice.graph": ".gauge.lattice.basis.graph",
    "gauge.loops": ".gauge.lattice.basis.states",
}


class _Moved(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # tools that look through all modules must not set off imports
            raise AttributeError(name)
        home = _HOMES[self.__name__.removeprefix("rank2kernel.")]
        return getattr(import_module(f"rank2kernel{home}"), name)


sys.modules.update({f"rank2kernel.{old}": _Moved(f"rank2kernel.{old}") for old in _HOMES})
