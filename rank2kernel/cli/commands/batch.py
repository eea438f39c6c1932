"""`rank2kernel batch`"""

import os
import sys
from argparse import ArgumentTypeError, Namespace

import rank2kernel as rk
from rank2kernel.cli.options import Add, whole


def describe(add: Add) -> None:
    examples = (
        "su3 --all-up-to 2",
        "g2 pairs.csv -o products.parquet --threads 2",
        "so5 --all-up-to 2 --level 2",
        "g2 --all-up-to 99 --pairs 70000000:70000003 --summary",
    )
    sub = add(batch, *examples)
    sub.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="rows of p1,q1,p2,q2, or one product a line; - is standard input",
    )
    sub.add_argument("--all-up-to", type=whole, metavar="N", help="every pair with labels up to N")
    sub.add_argument("--level", type=whole, metavar="K", help="the fusion products at level K")
    sub.add_argument(
        "--pairs", type=_span, metavar="I:J", help="only pairs I up to J, as Python slices them"
    )
    sub.add_argument(
        "--summary",
        action="store_true",
        help="for each pair, its number of terms, total multiplicity and largest multiplicity",
    )
    sub.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help=".csv, .npz, or a .parquet folder, which resumes (default: CSV on standard output)",
    )
    sub.add_argument("--threads", type=whole, metavar="N", help="(default: the usable cores)")
    sub.add_argument("--scheduler", metavar="ADDRESS", help="have Dask workers write the parts")
    sub.add_argument("--force", action="store_true", help="replace another job's output")


def _span(text: str) -> slice:
    if text.count(":") != 1:
        raise ArgumentTypeError(
            f"{text!r} is not a range of consecutive pairs; give I:J, such as 0:1000, 5:6 or 1e6:"
        )
    return slice(*(whole(end) if end else None for end in map(str.strip, text.split(":"))))


def batch(algebra: rk.Algebra, args: Namespace) -> None:
    """Reduce many pairs, on all cores or on a Dask cluster."""
    if (args.file is None) == (args.all_up_to is None):
        raise ValueError("give either a FILE of pairs (- for standard input) or --all-up-to N")
    to_stdout = args.output in (None, "-")
    if args.file is None:
        job = rk.BatchJob.all_up_to(algebra, args.all_up_to, level=args.level)
    else:
        if not to_stdout and os.path.realpath(args.file) == os.path.realpath(args.output):
            raise ValueError(f"{args.output!r} is also the file of pairs; choose another output")
        file = sys.stdin.buffer if args.file == "-" else args.file
        job = rk.BatchJob.from_file(algebra, file, level=args.level)
    job[args.pairs or slice(None)].write(
        sys.stdout.buffer if to_stdout else args.output,
        summary=args.summary,
        threads=args.threads,
        client=args.scheduler,
        force=args.force,
        progress=sys.stderr.isatty() and not (to_stdout and sys.stdout.isatty()),
    )
