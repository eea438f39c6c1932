"""Time rank2kernel beside its rivals, print a report, and save the run."""

import argparse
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
  scripts/bench                               every section, in two to three minutes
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


def is_wanted(args: argparse.Namespace, section: str, case: str) -> bool:
    name = f"{section}: {case}"
    if args.sections and section not in args.sections:
        return False
    return bool((not args.k or args.k.search(name)) and not (args.skip and args.skip.search(name)))


def choose(args: argparse.Namespace) -> dict[str, list[Any]]:
    from benchmarks.cases import SECTIONS

    if unknown := [name for name in args.sections if name not in SECTIONS]:
        raise ValueError(f"no section is called {unknown[0]}; there are {', '.join(SECTIONS)}")
    chosen = {
        name: [case for case in SECTIONS[name].cases if is_wanted(args, name, case.name)]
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


def show(args: argparse.Namespace) -> dict[str, Any]:
    from benchmarks import report

    saved = report.load(args.show)
    saved["records"] = [x for x in saved["records"] if is_wanted(args, x["section"], x["name"])]
    if not saved["records"]:
        raise ValueError(f"no case of {args.show} matches")
    print(*report.report(saved, args.points), sep="\n\n")
    return saved


def run_and_save(args: argparse.Namespace) -> dict[str, Any]:
    from benchmarks import plot, report
    from benchmarks.case import NotInstalledError

    start = time.monotonic()
    saved = measure(choose(args), args.passes, not args.alone)
    print(*report.report(saved, args.points), sep="\n\n")
    name = f"{time.strftime('%Y-%m-%d-%H%M%S')}-{saved['commit']}.json"
    report.save(saved, path := args.save or ROOT / ".benchmarks" / name)
    print(f"\nSaved {len(saved['records'])} timings in {path}; {time.monotonic() - start:.0f} s.")
    if len(report.by_family(sweeps := report.records_of(saved, "sweeps"))) > 1:
        with suppress(NotInstalledError):
            plot.draw(sweeps, saved["formulas"], path.with_suffix(".png"))
            print(f"Drew the sweeps in {path.with_suffix('.png')}.")
    return saved


def act(args: argparse.Namespace) -> bool:
    """Whether all is well. The imports wait until `--source` has said where the package is."""
    from benchmarks import compare, publish, report

    if args.compare:
        text, well = compare.comparison(*map(report.load, args.compare))
        print(*text, sep="\n\n")
        return well
    if args.list:
        for section, cases in choose(args).items():
            print("".join(f"{section}: {case.name}\n" for case in cases), end="")
        return True
    saved = show(args) if args.show else run_and_save(args)
    if args.publish:
        publish.publish(saved)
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
