"""How the rest of the package looks inside a value. None of this is public."""

from collections.abc import Sequence

from rank2kernel.kernel.terms import Terms
from rank2kernel.notation.writing.listing import Listing
from rank2kernel.roots.catalogue import Entry
from rank2kernel.roots.system import RootSystem
from rank2kernel.series.plain import Power
from rank2kernel.values.algebra import Algebra
from rank2kernel.values.decomposition import Decomposition, Representation


def entry_of(algebra: Algebra) -> Entry:
    """Its row of the catalogue, which is what `notation` works on."""
    return algebra._entry


def system_of(algebra: Algebra) -> RootSystem:
    return algebra._system


def terms_of(x: Representation) -> Terms:
    return x._terms()


def job_of(x: Representation, power: int) -> Sequence[Power] | bytes:
    return x._job(power)


def listing_of(x: Decomposition) -> Listing:
    return x._listing()
