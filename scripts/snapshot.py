"""Records what a release promises: its signatures, flags, pickles and machine output.

    python -m scripts.snapshot tests/data/released/NAME

Run it on the code that is released. tests/test_released.py holds every later change to each record.
"""

import argparse
import contextlib
import hashlib
import inspect
import io
import json
import pickle
import shlex
import sys
from importlib import import_module
from pathlib import Path

import rank2kernel as rk
from rank2kernel.cli.arguments import build_parser
from rank2kernel.cli.process import main

_MODULES = ("gauge", "jit", "plot", "coupling")
HOMES = ("rank2kernel", *(f"rank2kernel.{name}" for name in _MODULES))

# Each is an expression in the names of the package.
VALUES = [
    "su3",
    "algebra('sp4', 'bourbaki')",
    "su2(10**30)",
    "algebra('g2', 'bourbaki')(1, 0)",
    "su3(1, 1) * su3(1, 1)",
    "g2(0, 1) * 10**30 - g2(1, 0)",
    "weights(so5(1, 1))",
    "characteristic(g2(0, 1))",
    "next((su3(1, 0) ** 2).by_dimension())",
    "superpose(so5('40'), so5('16'))",
    "branch(su3(1, 1), 'su2xu1')",
    "reduce_batch(so5, [[1, 0], [1, 1]], [[0, 1], [1, 1]])",
    "gauge.fusion_table(su3.irreps(level=2), level=2)",
    "coupling.f_table([su3(0, 0)], level=1)",
    "reduce_batch(su3, [[1, 0], [1, 1]], su3(1, 1), level=2)",
    "su2(j=1.5)",
    "BatchJob.all_up_to(g2, 3)[5:9]",
    "reduce_batch(so5, [[1, 0], [1, 1], [2, 0]], so5(0, 1))[1:]",
    "gauge.character_polynomial(g2(1, 1))",
]

_SUMS = [
    "reduce su2 3 4 '(7)'",
    "reduce su3 9,9 9,8",
    "reduce su3 150,160 3,4",
    "reduce su3 300,200 40,7",
    "reduce so5 9,9 9,9 --convention bourbaki",
    "reduce g2 7^4 --level 2",
    "reduce g2 14 27 --convention bourbaki",
    "reduce g2 60,60 60,60",
    "reduce g2 3,2 1000000000000,1000000000000",
    "reduce g2 7^40",
]
_OTHERS = [
    "reduce su3 '8 - 3 x 3bar'",
    "reduce su3 '8 - 8'",
    "power g2 14 --adams 3",
    "power su3 8 --symmetric 5",
    *(f"branch g2 4,3 {target}" for target in ("su3", "su2xsu2", "su2")),
    "branch su3 7,5 su2xu1",
    "weights su2 5",
    "weights g2 5,4",
    "weights so5 9,9 --dominant",
    "info su3 8 3bar 4,0 1000,1000",
    "info g2",
]
COMMANDS = [
    *(f"{line} --format {f}" for line in _SUMS + _OTHERS for f in ("csv", "json", "latex", "lie")),
    *(f"{line} --format paper" for line in _SUMS),
    *(f"dimensions so5 20000 --format {f}" for f in ("csv", "json", "latex")),
    *(f"fusion su3 --max-label-sum 4 --level 5 --format {f}" for f in ("csv", "json")),
    "reduce so5 40 16 --show-working --format json",
    "batch g2 --all-up-to 3",
    "batch su2 --all-up-to 12",
    "batch so5 --all-up-to 3 --level 4",
    *(f"batch {name} --all-up-to 4 --summary" for name in ("su2", "su3", "so5", "g2")),
    "batch g2 --all-up-to 99 --summary --pairs 70000000:70000003",
    "batch su3 --all-up-to 3 --pairs 100:120 --level 6",
]


def public() -> dict[str, object]:
    modules = [import_module(home) for home in HOMES]
    return {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}


def evaluate(expression: str) -> object:
    return eval(expression, {name: getattr(rk, name) for name in (*rk.__all__, *_MODULES)})


def _parameters(function: object) -> str | None:
    """Each as `kind name` or `kind name=default`, with semicolons between."""
    function = getattr(function, "py_func", function)
    if not callable(function) or not (inspect.isroutine(function) or inspect.isclass(function)):
        return None
    if inspect.isclass(function) and issubclass(function, Warning):  # built in, with no signature
        return None
    return "; ".join(
        f"{p.kind.name.lower()} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
    )


def signatures() -> dict[str, str | None]:
    """Every public name, method, operator and attribute, with its parameters if it has any."""
    found = {}
    for name, value in public().items():
        found[name] = _parameters(value)
        if inspect.isclass(value):
            for key in {*dir(value), *getattr(value, "__dataclass_fields__", ())}:
                member = getattr(value, key, None)
                ours = str(getattr(member, "__module__", "")).startswith("rank2kernel")
                generated = key in ("__init__", "__new__", "__post_init__", "__annotate_func__")
                if not key.startswith("_") or (key.endswith("_") and ours and not generated):
                    found[f"{name}.{key}"] = _parameters(member) if ours else None
    return dict(sorted(found.items()))


def flags(parser: argparse.ArgumentParser | None = None, prefix: str = "") -> list[str]:
    """Every command, option and choice."""
    found = []
    for action in (parser or build_parser())._actions:
        if isinstance(action.choices, dict):
            for name, command in action.choices.items():
                found += flags(command, f"{name} ")
        else:
            for option in action.option_strings or [action.metavar]:
                found += [f"{prefix}{option} {choice}".strip() for choice in action.choices or [""]]
    return found


def output_digest(line: str) -> str:
    out = io.TextIOWrapper(io.BytesIO(), "utf-8", newline="")
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(io.StringIO()):
        status = main(shlex.split(line))
    return f"{status} {hashlib.sha256(out.detach().getvalue()).hexdigest()[:16]}"


def record(folder: Path) -> None:
    folder.mkdir(parents=True)
    interface = {
        "signatures": signatures(),
        "flags": flags(),
        "outputs": {line: output_digest(line) for line in COMMANDS},
    }
    (folder / "interface.json").write_text(json.dumps(interface, indent=1) + "\n")
    # Classes and functions are pickled by the name of their module.
    named = {
        name.removeprefix("rank2kernel."): value
        for name, value in public().items()
        if inspect.isclass(value) or (inspect.isfunction(value) and ".jit." not in name)
    }
    values = {expression: evaluate(expression) for expression in VALUES}
    (folder / "values.pickle").write_bytes(pickle.dumps(values | named, protocol=4))


if __name__ == "__main__":
    record(Path(sys.argv[1]))
