"""What the catalogue says of each algebra, against what follows from its Cartan matrix."""

import pytest

import rank2kernel as rk
from rank2kernel.roots.catalogue import ENTRIES


@pytest.mark.parametrize("key", ENTRIES, ids=str)
def test_an_entry_agrees_with_its_root_system(key):
    entry = ENTRIES[key]
    assert entry.family == ("su2", "su3", "so5", "g2")[entry.system.bonds]
    assert entry.has_complex_irreps == (rk.algebra(*key).fundamentals[0].reality == "complex")
    lengths = [entry.system.inner(root, root) for root in entry.system.positive_roots]
    assert entry.has_young_diagrams == (set(lengths) == {2})
    assert len(entry.subalgebra.roots) == lengths.count(2)
