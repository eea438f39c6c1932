"""The file that `-o` names, checked before the work begins."""

from argparse import Namespace
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path

from rank2kernel.runtime.machine import files


class _TrialError(Exception):
    """Ends a trial write, and so discards its draft."""


def check_output(
    args: Namespace,
    types: Collection[str],
    own: tuple[str, Callable[[Path], object]] | None = None,
) -> None:
    """The file in the way may be a long batch, so it takes --force.

    `own` names the kind of file that is replaced without that, and gives its reader.
    """
    if args.output is None:
        if args.format == "npz":
            raise ValueError("npz is not text; name a file with -o, ending in .npz")
        return
    path = Path(args.output)
    if args.format != "text" and path.suffix.lower() != f".{args.format}":
        raise ValueError(
            f"--format {args.format} does not fit {str(path)!r}; leave out --format or -o"
        )
    if path.suffix.lower() == ".csv" and ".csv" not in types:
        raise ValueError(
            f"a stored table is {' or '.join(types)}; for CSV, write --format csv > {path}"
        )
    files.file_type(path, types)
    if not args.force and path.is_file() and path.stat().st_size:
        remedy = "choose another name, or replace it with --force"
        if own is None:
            raise ValueError(f"{str(path)!r} exists; {remedy}")
        kind, load = own
        try:
            load(path)
        except ValueError:
            raise ValueError(f"{str(path)!r} exists and is not {kind}; {remedy}") from None
    with suppress(_TrialError), files.atomic(path):
        raise _TrialError
