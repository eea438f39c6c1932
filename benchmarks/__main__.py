"""Time rank2kernel beside its rivals, print a report, and save the run."""

import argparse
import json
import os
import platform
import re
import subprocess
import sys
import time
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
PACKAGES = "numpy", "numba", "scipy", "pyarrow", "lrcalc", "pywigxjpf"

EXAMPLES = """examples:
  scripts/bench                               every section, in about two minutes
  scripts/bench products batches              two sections
  scripts/bench sweeps -k 'adams g2' --points one sweep, size by size
  scripts/bench --alone --save old.json       then change the code, and save new.json
  scripts/bench --compare old.json new.json   exits with 1 if a case got slower"""


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"not a regular expression: {error}") from None


def parser() -> argparse.ArgumentParser:
    found = argparse.ArgumentParser(
        "scripts/bench",
        description=__doc__,
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = found.add_argument
    add("sections", nargs="*", metavar="SECTION", help="by default all; see --list")
    add("--list", action="store_true", help="name the sections and their cases, and time nothing")
    add("-k", metavar="REGEX", type=_pattern, help="only the cases whose names match")
    add("--skip", metavar="REGEX", type=_pattern, help="leave out those whose names match")
    add("--alone", action="store_true", help="time no rivals")
    add("--passes", metavar="N", type=int, default=5, help="times through all cases (default: 5)")
    add("--points", action="store_true", help="print every size of each sweep")
    add("--source", metavar="FOLDER", type=Path, help="time the rank2kernel of another clone")
    add("--save", metavar="FILE", type=Path, help="by default a new file in .benchmarks/")
    add("--show", metavar="FILE", type=Path, help="take a saved run, and time nothing")
    add("--publish", action="store_true", help="remake the manual's tables and plot from the run")
    add("--compare", metavar=("OLD", "NEW"), type=Path, nargs=2, help="compare two saved runs")
    return found


def _output(*command: str) -> str:
    return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()


def _commit(folder: Path) -> str:
    with suppress(OSError, subprocess.CalledProcessError):
        return _output("git", "-C", str(folder), "describe", "--always", "--dirty", "--exclude=*")
    return "unknown"


def _machine() -> str:
    model = platform.processor() or platform.machine()
    with suppress(OSError, TypeError):
        model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]
    return f"{model}, {os.cpu_count()} cores, {platform.system()}"


def _versions() -> dict[str, str]:
    versions = {"Python": platform.python_version()}
    for name in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    with suppress(OSError, subprocess.CalledProcessError):
        program = "from importlib.metadata import version; print(version('racah-py'))"
        versions["racah-py"] = _output(
            os.environ.get("RACAH_PYTHON", sys.executable), "-c", program
        )
    return versions


def choose(args: argparse.Namespace) -> dict[str, list[Any]]:
    from benchmarks.cases import SECTIONS

    if unknown := [name for name in args.sections if name not in SECTIONS]:
        raise ValueError(f"no section is called {unknown[0]}; there are {', '.join(SECTIONS)}")

    def wanted(name: str) -> bool:
        return bool(
            (not args.k or args.k.search(name)) and not (args.skip and args.skip.search(name))
        )

    chosen = {
        name: [case for case in SECTIONS[name].cases if wanted(f"{name}: {case.name}")]
        for name in args.sections or SECTIONS
    }
    if not any(chosen.values()):
        raise ValueError("no case matches; --list has their names")
    return chosen


def measure(chosen: dict[str, list[Any]], passes: int, with_rivals: bool) -> dict[str, Any]:
    import rank2kernel as rk
    from benchmarks.cases import SECTIONS, sweeps
    from benchmarks.measure import Run
    from rank2kernel.runtime.compiling import policy

    policy.force("compiled")  # as after compile_kernels(), but only what is needed gets compiled
    run = Run(passes, with_rivals)
    return {
        "commit": _commit(Path(rk.__file__).parent),
        "machine": _machine(),
        "versions": _versions(),
        "titles": {name: SECTIONS[name].title for name in chosen},
        "formulas": {name: family.formula for name, family in sweeps.FAMILIES.items()},
        "records": run.measure(chosen),
        "missing": run.missing,
        "failed": run.failed,
    }


def save(saved: dict[str, Any], path: Path) -> None:
    """As JSON, with a line for each record."""
    text = json.dumps(saved, ensure_ascii=False, separators=(",", ":"))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text.replace('{"section"', '\n{"section"') + "\n", encoding="utf-8")


def load(path: Path) -> dict[str, Any]:
    with suppress(ValueError):
        saved = json.loads(path.read_text(encoding="utf-8"))
        if isinstance(saved, dict) and "records" in saved:
            return saved
    raise ValueError(f"{path} is not a run that scripts/bench saved")


def act(args: argparse.Namespace) -> bool:
    """Whether all is well."""
    from benchmarks import compare, plot, publish, report
    from benchmarks.case import NotInstalledError

    if args.compare:
        text, well = compare.comparison(*map(load, args.compare))
        print(*text, sep="\n\n")
        return well
    if args.list:
        print(
            *(f"{name}: {x.name}" for name, cases in choose(args).items() for x in cases), sep="\n"
        )
        return True
    start = time.monotonic()
    saved = load(args.show) if args.show else measure(choose(args), args.passes, not args.alone)
    print(*report.report(saved, args.points), sep="\n\n")
    if not args.show:
        name = f"{time.strftime('%Y-%m-%d-%H%M%S')}-{saved['commit']}.json"
        save(saved, path := args.save or ROOT / ".benchmarks" / name)
        print(
            f"\nSaved {len(saved['records'])} timings in {path}; {time.monotonic() - start:.0f} s."
        )
        if len(report.by_family(sweeps := report.records_of(saved, "sweeps"))) > 1:
            with suppress(NotInstalledError):
                plot.draw(sweeps, saved["formulas"], path.with_suffix(".png"))
                print(f"Drew the sweeps in {path.with_suffix('.png')}.")
    if args.publish:
        publish.publish(saved)
        save(saved, publish.RUN)
        print("Remade the tables and the plot of docs/performance.md, and the README's table.")
    return bool(saved["records"]) and not saved["failed"]


def main(arguments: list[str] | None = None) -> int:
    args = (command := parser()).parse_args(arguments)
    if args.passes < 1:
        command.error("--passes must be 1 or more")
    if args.publish and (args.sections or args.k or args.alone):
        command.error("--publish needs every section, with its rivals")
    if args.source:
        if not (args.source / "rank2kernel").is_dir():
            command.error(f"{args.source} has no folder rank2kernel")
        sys.path.insert(0, str(args.source.resolve()))
    try:
        return 0 if act(args) else 1
    except (OSError, ValueError) as error:
        command.error(str(error))


if __name__ == "__main__":
    # Before NumPy loads: idle BLAS threads spin, and would count as CPU time.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    sys.exit(main())
