"""A progress bar on standard error."""

import contextlib
from collections.abc import Callable, Iterator

from rank2kernel.runtime.late import late

Advance = Callable[[int], object]  # told how many more units are done

_tqdm = late("tqdm")


@contextlib.contextmanager
def progress_bar(total: int, unit: str, visible: bool) -> Iterator[Advance]:
    if not visible:
        yield lambda _: None
        return
    with _tqdm.tqdm(total=total, unit=f" {unit}", unit_scale=True) as bar:
        yield bar.update
