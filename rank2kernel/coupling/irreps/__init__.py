"""One irrep: its su(2) multiplets, its lowering operators and its states."""
