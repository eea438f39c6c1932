"""What each command does. A function's docstring is its line in the help."""

import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import rank2kernel as rk
from rank2kernel.cli import formats
from rank2kernel.cli.formats import counted, described, label_text

_JOINERS = tuple("x*×⊗+^,")


def _print(pieces: Iterable[str]) -> None:
    sys.stdout.writelines(pieces)


def _factors(algebra: rk.Algebra, words: Sequence[str], **options: Any) -> list[rk.Representation]:
    """Each argument is a factor, unless an operator ties it to its neighbour."""
    texts: list[str] = []
    for raw in words:
        word = raw.encode(errors="surrogateescape").decode(errors="replace").strip()  # C locale
        before = texts[-1] if texts else ""
        unclosed = before.count("(") > before.count(")")
        tied = before.endswith((*_JOINERS, "-")) or word.startswith(_JOINERS) or word == "-"
        starred = re.search(r"[^\s*]\*$", before)  # 3* may mean 3bar, so it must stand alone
        if before and (unclosed or tied) and not starred:
            texts[-1] += f" {word}"
        else:
            texts.append(word)
    if "0" in texts:  # to `parse` it is the empty sum, but here it is surely meant as a label
        raise ValueError("a bare number is a dimension, and no irrep has 0; the singlet is 1")
    return [factor for text in texts for factor in algebra.factors(text, **options)]


def _operand(algebra: rk.Algebra, words: Sequence[str]) -> rk.Representation:
    factors = _factors(algebra, words)
    return factors[0] if len(factors) == 1 else rk.reduce(*factors)


def _irreps(factors: Sequence[rk.Representation], count: int | None, who: str) -> list[rk.Irrep]:
    irreps = [factor for factor in factors if isinstance(factor, rk.Irrep)]
    if len(irreps) != len(factors) or count not in (None, len(irreps)):
        wanted = {None: "a product of irreps", 1: "one irrep", 2: "two irreps"}[count]
        raise ValueError(f"{who} takes {wanted}, not {_product_text(factors) or 'none'}")
    return irreps


def _product_text(factors: Sequence[rk.Representation]) -> str:
    runs = [(described(factor), len(list(run))) for factor, run in groupby(factors)]
    return " x ".join(
        f"[{text}]^{n}" if n > 2 else " x ".join([f"[{text}]"] * n) for text, n in runs
    )


def reduce(algebra: rk.Algebra, args: Namespace) -> None:
    """Reduce a tensor product to irreps."""
    if args.show_working and args.format not in ("text", "json"):
        raise ValueError(f"--show-working needs --format text or json, not {args.format}")
    options = {"method": args.method, "level": args.level}
    factors = _factors(algebra, args.factors, **options)
    if args.format == "paper":
        irreps = _irreps(factors, None, "--format paper")
        _print(formats.paper_lines(irreps, rk.reduce(*irreps, **options)))
        return
    heading, more = _product_text(factors), {}
    if args.level is not None:
        heading, more["level"] = f"{heading} at level {args.level}", args.level
    if args.show_working:
        a, b = _irreps(factors, 2, "--show-working")
        working = rk.superpose(a, b, args.level)
        heading += f"\n\n{working}"
        sides = {"positive": working.positive, "negative": working.negative}
        more |= {key: [t._asdict() for t in side.by_dimension()] for key, side in sides.items()}
        more["on_walls"] = working.on_walls
    _print(formats.sum_lines(rk.reduce(*factors, **options), args.format, heading, **more))


def info(algebra: rk.Algebra, args: Namespace) -> None:
    """Show the dimension, Casimir, index, centre charge and reality of irreps."""
    irreps = list(map(algebra, args.irreps)) or algebra.fundamentals
    heads = ("name", "dim", "casimir", "index", "center_charge", "reality", "conjugate")
    facts = [
        (
            a.name,
            a.dim,
            str(a.casimir),
            str(a.index),
            a.center_charge,
            a.reality,
            a.conjugate().name,
        )
        for a in irreps
    ]
    rows = list(zip(irreps, facts, strict=True))
    if args.format == "csv":
        columns = (*formats.label_columns(algebra), *heads)
        _print(formats.csv_lines(columns, ((*a.labels, *row) for a, row in rows)))
    elif args.format == "json":
        items = ({"labels": a.labels, **dict(zip(heads, row, strict=True))} for a, row in rows)
        _print(formats.json_lines(algebra, "irreps", items))
    elif args.format == "latex":
        table = ((label_text(a.labels), a.latex(), a.dim, a.casimir, a.index) for a in irreps)
        _print(formats.latex_table(("labels", "name", "dimension", "Casimir", "index"), table))
    elif args.format == "lie":
        _print(f"[{','.join(map(str, algebra.lie_labels(a.labels)))}]\n" for a in irreps)
    else:
        print(formats.algebra_line(algebra))
        _print(
            formats.aligned(("labels", *heads), ((label_text(a.labels), *row) for a, row in rows))
        )


def weights(algebra: rk.Algebra, args: Namespace) -> None:
    """List the weights of an irrep, with their degeneracies."""
    diagram = rk.weights(algebra(args.irrep))
    points, counts = diagram.weights, diagram.degeneracies
    if args.dominant:
        inside = (points >= 0).all(axis=1)
        points, counts = points[inside], counts[inside]
    rows = ((tuple(point.tolist()), int(n)) for point, n in zip(points, counts, strict=True))
    if args.format == "csv":
        columns = (*formats.label_columns(algebra), "degeneracy")
        _print(formats.csv_lines(columns, ((*weight, n) for weight, n in rows)))
    elif args.format == "json":
        items = ({"weight": weight, "degeneracy": n} for weight, n in rows)
        _print(formats.json_lines(algebra, "weights", items, labels=diagram.irrep.labels))
    elif args.format == "lie":
        _print(formats.lie_polynomial(((algebra.lie_labels(w), n) for w, n in rows), algebra.rank))
    elif args.format == "latex":
        _print(formats.latex_table(("weight", "degeneracy"), ((label_text(w), n) for w, n in rows)))
    else:
        print(f"{formats.algebra_line(algebra)}weights of {described(diagram.irrep)}\n")
        _print(formats.aligned(("weight", "degeneracy"), ((label_text(w), n) for w, n in rows)))
        states = counted(diagram.irrep.dim, "state")
        print(f"\n{counted(len(diagram), 'weight')} and {states} in all")


def dimensions(algebra: rk.Algebra, args: Namespace) -> None:
    """List the dimensions that several irreps share."""
    has_conjugates = any(a.reality == "complex" for a in algebra.fundamentals)
    least = 2 + has_conjugates if args.min_count is None else args.min_count
    groups = rk.equal_dimensions(algebra, args.max_dim, least).items()
    rows = (
        (dim, len(group), " ".join(label_text(a.labels) for a in group)) for dim, group in groups
    )
    if args.format == "csv":
        table = ((dim, len(group), *a.labels) for dim, group in groups for a in group)
        _print(formats.csv_lines(("dim", "g", *formats.label_columns(algebra)), table))
    elif args.format == "json":
        items = ({"dim": dim, "labels": [a.labels for a in group]} for dim, group in groups)
        _print(formats.json_lines(algebra, "dimensions", items))
    elif args.format == "latex":
        _print(formats.latex_table(("$D$", "$g$", "irreps"), rows))
    else:
        print(formats.algebra_line(algebra), end="")
        print(f"dimensions up to {args.max_dim} that g >= {least} irreps share\n")
        _print(formats.aligned(("dimension", "g", "irreps"), rows, left=1))
        most = max((len(group) for _, group in groups), default=0)
        print(f"\n{counted(len(groups), 'dimension')}" + (f", largest g = {most}" if most else ""))


def power(algebra: rk.Algebra, args: Namespace) -> None:
    """Take a symmetric, exterior or tensor power, a plethysm or an Adams operation."""
    operations: dict[str, tuple[Any, str]] = {
        "symmetric": (rk.symmetric_power, "symmetric power"),
        "exterior": (rk.exterior_power, "exterior power"),
        "tensor": (pow, "tensor power"),
        "adams": (rk.adams, "Adams operation"),
        "partition": (rk.plethysm, "plethysm"),
    }
    x = _operand(algebra, args.factors)
    for option, (operation, name) in operations.items():
        if (degree := getattr(args, option)) is not None:
            heading = f"{name} {degree} of {described(x)}"
            _print(formats.sum_lines(operation(x, degree), args.format, heading))


def branch(algebra: rk.Algebra, args: Namespace) -> None:
    """Restrict to a subalgebra."""
    x = _operand(algebra, args.factors)
    result = rk.branch(x, args.target)
    heading = f"{described(x)} under {result.target}: {result.embedding}"
    if "su2" in result.target:
        heading += "\nan su(2) label p is twice the spin"
    more = {"target": result.target, "embedding": result.embedding}
    _print(formats.sum_lines(result, args.format, heading, **more))


def plot(algebra: rk.Algebra, args: Namespace) -> None:
    """Draw a weight diagram, the landscape, a reduction, |D| or a map of multiplicities."""
    os.environ["MPLBACKEND"] = "agg"  # no window is wanted, and there may be no screen
    who, whole = f"plot {args.kind}", args.kind in ("landscape", "surface")
    if args.sector and args.kind != "weights":
        raise ValueError(f"--sector belongs to plot weights, not to {who}")
    if args.radius is not None and not whole:
        raise ValueError(f"--radius belongs to plot landscape and plot surface, not to {who}")
    if whole == bool(args.factors):
        raise ValueError(f"{who} takes {'no irreps' if whole else 'irreps after the algebra'}")
    if whole:
        draw = rk.plot.landscape if args.kind == "landscape" else rk.plot.dimension_surface
        figure = draw(algebra, **({} if args.radius is None else {"radius": args.radius}))
    elif args.kind == "weights":
        (a,) = _irreps(_factors(algebra, args.factors), 1, who)
        figure = rk.plot.weights(a, sector=args.sector)
    elif args.kind == "reduction":
        a, b = _irreps(_factors(algebra, args.factors), 2, who)
        figure = rk.plot.reduction(a, b)
    else:
        figure = rk.plot.multiplicities(_operand(algebra, args.factors))
    rk.plot.save(figure, args.output)


def batch(algebra: rk.Algebra, args: Namespace) -> None:
    """Reduce many pairs, on all cores or on a Dask cluster."""
    if (args.file is None) == (args.all_up_to is None):
        raise ValueError("give either a FILE of pairs (- for standard input) or --all-up-to N")
    to_stdout = args.output in (None, "-")
    if args.file is None:
        job = rk.BatchJob.all_up_to(algebra, args.all_up_to)
    else:
        if not to_stdout and os.path.realpath(args.file) == os.path.realpath(args.output):
            raise ValueError(f"{args.output!r} is also the file of pairs; choose another output")
        job = rk.BatchJob.from_file(algebra, sys.stdin.buffer if args.file == "-" else args.file)
    job.write(
        sys.stdout.buffer if to_stdout else args.output,
        threads=args.threads,
        client=args.scheduler,
        force=args.force,
        progress=sys.stderr.isatty() and not (to_stdout and sys.stdout.isatty()),
    )


def _check_fusion_output(path: Path, form: str, force: bool) -> None:
    """A table is quick to remake, but the file in its way may be a long batch."""
    if form != "text" and path.suffix.lower() != f".{form}":
        raise ValueError(f"--format {form} does not fit {str(path)!r}; leave out --format or -o")
    if not force and path.is_file() and path.stat().st_size:
        try:
            rk.gauge.load_fusion_table(path)
        except ValueError:
            raise ValueError(
                f"{str(path)!r} exists and is not a fusion table; "
                f"choose another name, or replace it with --force"
            ) from None


def fusion(algebra: rk.Algebra, args: Namespace) -> None:
    """Tabulate the multiplicities N[a, b, c] over a set of irreps."""
    bounds = {key: getattr(args, key) for key in ("max_casimir", "max_label_sum", "max_dim")}
    bounded = any(bound is not None for bound in bounds.values())
    if bounded == bool(args.irreps) and (bounded or args.level is None):
        raise ValueError(
            "give either irreps, or bounds: --max-casimir, --max-label-sum, --max-dim or --level"
        )
    irreps = list(map(algebra, args.irreps)) or algebra.irreps(**bounds, level=args.level)
    if not irreps:
        raise ValueError("no irrep lies within these bounds; raise them")
    if args.output is not None:
        _check_fusion_output(Path(args.output), args.format, args.force)
    table = rk.gauge.fusion_table(irreps, args.level)
    entries = ((*at.tolist(), int(n)) for at, n in zip(table.indices, table.values, strict=True))
    if args.output is not None:
        table.save(args.output)
    elif args.format == "json":
        print(table.to_json())
    elif args.format == "csv":
        labels = [a.labels for a in irreps]
        columns = [c + k for k in "123" for c in formats.label_columns(algebra)]
        rows = ((a, b, c, *labels[a], *labels[b], *labels[c], n) for a, b, c, n in entries)
        _print(formats.csv_lines(("a", "b", "c", *columns, "multiplicity"), rows))
    else:
        level = "" if args.level is None else f" at level {args.level}"
        size = counted(len(irreps), "irrep")
        print(f"{formats.algebra_line(algebra)}fusion table of {size}{level}\n")
        names = [described(a) for a in irreps]
        named = ((names[a], names[b], names[c], n) for a, b, c, n in entries)
        _print(formats.aligned(("a", "b", "c", "multiplicity"), named))
