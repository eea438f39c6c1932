"""Records a release's spin networks: `python scripts/network_records.py FOLDER`, on its code."""

import pickle
import sys
from pathlib import Path

import numpy as np

from rank2kernel import algebra, g2, gauge, so5, su2, su3

THETA = [(0, 1), (1, 0), (0, 1)]
QUARKS = su3.irreps(max_label_sum=1)
OCTET = [*QUARKS, su3("8")]
COMMUTATOR = [(0, 1), (1, 1), (0, -1), (1, -1)]

# Name → the links, the irreps, and the arguments of some loops.
CASES = {
    "su2 site": ([(0, 0)] * 3, su2.irreps(max_dim=3), [[COMMUTATOR], [[(2, -1), (0, 1)], su2(2)]]),
    "su2 eight": (
        [(0, 1), (1, 0), (1, 1)],
        su2.irreps(max_dim=4),
        [[[(0, 1), (2, -1), (1, 1)]], [[(0, 1), (1, 1)] * 2], [[(1, -1), (1, 1)]]],
    ),
    "su3 torus": ([(0, 0)] * 2, OCTET, [[COMMUTATOR], [[(1, -1)], su3("8")], [[(0, 1)] * 3]]),
    "su3 copies on a link": (
        THETA,
        [su3(name) for name in ("27", "1", "8", "10bar", "10")],
        [[[(0, 1), (1, 1)], su3("8")], [[(2, -1), (1, -1)], su3("10")]],
    ),
    "su3 four legs": (
        [*THETA, (1, 0)],
        [*OCTET, su3("6")],
        [[[(3, -1), (2, -1)]], [[(0, 1), (2, -1)], su3("3bar")], [[(1, 1), (2, 1)], su3("6")]],
    ),
    "su3 mixed names": (
        [("a", None), (None, (0, 1)), ((0, 1), "a"), ("a", (0, 1)), (None, None)],
        QUARKS,
        [[[(0, 1), (4, -1), (1, 1), (3, -1)]], [[(2, -1), (1, -1), (0, -1)]]],
    ),
    "so5 tadpoles": (
        [(0, 0), (0, 1), (1, 1), (1, 2)],
        so5.irreps(max_dim=10),
        [[[(0, 1), (1, 1), (2, -1), (1, -1)]], [[(2, 1)], so5("5")]],
    ),
    "so5 theta": (
        THETA,
        algebra("B2").irreps(max_dim=16),
        [[[(0, 1), (2, -1)]], [[(1, -1), (0, -1)], algebra("B2")("10")]],
    ),
    "g2 theta": (THETA, g2.irreps(max_dim=27), [[[(0, 1), (1, 1)]], [[(2, -1), (0, 1)], g2("14")]]),
    "g2 torus": ([(0, 0)] * 2, g2.irreps(max_dim=14), [[COMMUTATOR]]),
}
PICKLED = ("su3 mixed names", "so5 theta", "su2 eight")


def with_matter(name: str) -> dict[str, np.ndarray]:
    """An algebra's states and operators with fermions, a charge and open links."""
    alg = algebra(name)
    irreps = alg.irreps(max_dim={"su2": 3, "su3": 3, "so5": 5, "g2": 7}[name])
    f, ring = irreps[1], gauge.cubic_lattice([2], periodic=True)
    arrays = dict(zip(("corners", "factors"), gauge.corner_factors(irreps, 2), strict=True))
    for key, links, options in (
        ("fermions", ring.links, {"flavours": 1, "particles": f.dim}),
        ("flavours", ring.links, {"flavours": 2, "particles": 1, "charges": {(0,): f.conjugate()}}),
        ("open", [*ring.links, ((0,), gauge.OPEN)], {"charges": {(1,): f}}),
    ):
        states = gauge.spin_networks(links, irreps, **options)
        arrays[f"{key}: states"] = np.hstack(
            [states.link_irreps, states.occupations.reshape(len(states), -1), states.copies]
        )
        arrays[f"{key}: loop"] = states.loop([(0, 1), (1, 1)]).toarray()
        if "flavours" in options:
            arrays[f"{key}: hop"] = states.hop([(1, 1)], options["flavours"] - 1).toarray()
        if "charges" not in options:
            arrays[f"{key}: translation"] = states.symmetry(ring.translation(0)).toarray()
    return {f"{name} {key}": array for key, array in arrays.items()}


def lattice_orders() -> dict[str, np.ndarray]:
    cube = gauge.cubic_lattice((2, 3, 3), periodic=(False, True, True))
    orders = (
        cube.links,
        cube.plaquettes,
        cube.translation(1),
        cube.reflection(0),
        cube.rotation(1, 2),
    )
    return {f"cube {k}": np.array(order) for k, order in enumerate(orders)}


def version_2() -> dict[str, np.ndarray]:
    parts = [lattice_orders(), *map(with_matter, ("su2", "su3", "so5", "g2"))]
    return {key: array for part in parts for key, array in part.items()}


def record(folder: Path) -> None:
    arrays, pickles = {}, {}
    for name, (links, irreps, loops) in CASES.items():
        states = gauge.spin_networks(links, irreps)
        fresh = pickle.dumps(states)
        arrays[f"{name}: link_irreps"] = states.link_irreps
        arrays[f"{name}: copies"] = states.copies
        for k, arguments in enumerate(loops):
            arrays[f"{name}: loop {k}"] = states.loop(*arguments).toarray()
        if name in PICKLED:
            pickles[name] = {"fresh": fresh, "used": pickle.dumps(states)}
    np.savez_compressed(folder / "networks-v1.npz", **arrays)
    (folder / "networks-v1.pickle").write_bytes(pickle.dumps(pickles))
    np.savez_compressed(folder / "networks-v2.npz", **version_2())


if __name__ == "__main__":
    record(Path(sys.argv[1]))
