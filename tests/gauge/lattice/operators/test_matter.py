"""Charges and fermions, against ed-lgt, sums in Fock space, and wave functions written out."""

import re
from functools import cache, reduce
from itertools import combinations, product

import numpy as np
import pytest
from scipy import sparse

import rank2kernel as rk
from rank2kernel import coupling, g2, gauge, so5, su2, su3
from tests.gauge.lattice.support import QUARKS, backwards, dual_form, gap, smallest
from tests.support import every_algebra


def test_two_static_doublets():
    """The states and the energy are those of the package ed-lgt."""
    lattice, doublets = gauge.cubic_lattice((3, 2)), {(0, 0): su2(1), (1, 0): su2(1)}
    states = gauge.spin_networks(lattice.links, su2.irreps(max_dim=3), charges=doublets)
    loops = sum(map(states.loop, lattice.plaquettes))
    assert len(states) == 21
    lowest = np.linalg.eigvalsh((states.electric() - loops - loops.T).toarray() / 2)[0]
    assert lowest == pytest.approx(-0.7264377602, abs=1e-10)


@every_algebra
def test_a_charge_at_a_tail_makes_its_link_carry_it(alg):
    irreps = alg.irreps(max_dim=15)
    for k, a in enumerate(irreps):
        states = gauge.spin_networks([(0, 1)], irreps, charges={0: a, 1: a.conjugate()})
        assert states.link_irreps.tolist() == [[k]]


def staggered(electric, numbers, hops, e, m, t):
    hop = t * sum(hops)
    mass = sum((-1) ** site * number for site, number in enumerate(numbers))
    return e * electric + m * mass + hop + hop.conj().T


def chain(sites, periodic, irreps, flavours, *couplings):
    links, particles = (
        gauge.cubic_lattice([sites], periodic).links,
        sites * flavours * irreps[1].dim // 2,
    )
    states = gauge.spin_networks(links, irreps, flavours=flavours, particles=particles)
    numbers = [sparse.diags_array(1.0 * own) for own in states.occupations.sum(axis=2).T]
    hops = [states.hop([(k, 1)], n) for k in range(len(links)) for n in range(flavours)]
    return np.linalg.eigvalsh(staggered(states.electric(), numbers, hops, *couplings).toarray())


def test_a_ring_of_staggered_fermions():
    """The states and the energy are those of the package ed-lgt."""
    energies = chain(6, True, su2.irreps(max_dim=2), 1, 8 / 3, 5, -(8**0.5) * 1j)
    assert (len(energies), energies[0]) == (282, pytest.approx(-37.0425167768, abs=1e-10))


class FockSpace:
    """Fermions and charges on a tree, with every link gauged to 1. It shares no code with ours."""

    def __init__(self, f, sites, flavours, particles, charges):
        self.f, self.sites, self.flavours, self.charges = f, sites, flavours, charges
        modes = range(sites * flavours * f.dim)
        self.number = {own: k for k, own in enumerate(combinations(modes, particles))}
        self.sources = sparse.eye_array(np.prod([a.dim for a in charges.values()], dtype=int))
        fewer = {own: k for k, own in enumerate(combinations(modes, particles - 1))}
        self.lowering = [sparse.dok_array((len(fewer), len(self.number))) for _ in modes]
        for own, k in self.number.items():
            for place, mode in enumerate(own):
                self.lowering[mode][fewer[own[:place] + own[place + 1 :]], k] = (-1) ** place
        self.lowering = [sparse.kron(each, self.sources, "csr") for each in self.lowering]
        self.generators = [self._generators(site) for site in range(sites)]

    def bilinear(self, start, end, flavour, matrix=None):
        matrix = np.eye(self.f.dim) if matrix is None else matrix
        first, second = (np.array([start, end]) * self.flavours + flavour) * self.f.dim
        return sum(
            matrix[x, y] * self.lowering[first + x].T @ self.lowering[second + y]
            for x, y in zip(*np.nonzero(matrix), strict=True)
        )

    def _generators(self, site):
        found = [
            sum(self.bilinear(site, site, flavour, t) for flavour in range(self.flavours))
            for t in coupling.generators(self.f)
        ]
        for k, t in enumerate(
            coupling.generators(self.charges[site]) if site in self.charges else []
        ):
            factors = [t if v == site else np.eye(a.dim) for v, a in self.charges.items()]
            found[k] += sparse.kron(sparse.eye_array(len(self.number)), reduce(np.kron, factors))
        return found

    def casimir(self, sites):
        totals = map(sum, zip(*(self.generators[site] for site in sites), strict=True))
        return sum(t @ t for t in totals)

    def singlets(self):
        """As columns. They are sought among the states on which the diagonal generators vanish."""
        totals = list(map(sum, zip(*self.generators, strict=True)))
        diagonals = [t.diagonal() for t in totals if abs(t.diagonal()).max() > 1e-9]
        neutral = np.flatnonzero(abs(np.array(diagonals)).max(axis=0) < 1e-9)
        values, vectors = np.linalg.eigh(
            self.casimir(range(self.sites))[neutral][:, neutral].toarray().real
        )
        singlets = np.zeros((totals[0].shape[0], np.count_nonzero(values < 1e-8)))
        singlets[neutral] = vectors[:, values < 1e-8]
        return singlets


@pytest.mark.parametrize(
    ("sites", "flavours", "couplings", "lowest"),
    [(4, 1, (0.5, 0.5, 0.5), -4.1755029446), (2, 2, (0.5, 1, 0.5), -6.5491066687)],
)
def test_open_su3_chains(sites, flavours, couplings, lowest):
    """The numbers are those of the sum in Fock space here, where no flux passes p + q = 2."""
    fock = FockSpace(su3("3"), sites, flavours, 6, {})
    electric = sum(fock.casimir(range(k)) for k in range(1, sites))
    numbers = [sum(fock.bilinear(k, k, n) for n in range(flavours)) for k in range(sites)]
    hops = [fock.bilinear(k, k + 1, n) for k in range(sites - 1) for n in range(flavours)]
    singlets = fock.singlets()
    expected = np.linalg.eigvalsh(
        singlets.T @ staggered(electric, numbers, hops, *couplings) @ singlets
    )
    assert (len(expected), expected[0]) == (50, pytest.approx(lowest, abs=1e-10))
    found = chain(sites, False, su3.irreps(max_label_sum=2), flavours, *couplings)
    assert found == pytest.approx(expected, abs=1e-10)


def test_isospin_on_two_sites():
    """The numbers are those of the sum in Fock space."""
    fock = FockSpace(su3("3"), 2, 2, 6, {})
    states, equal = (
        gauge.spin_networks([(0, 1)], su3.irreps(max_label_sum=2), flavours=2, particles=particles)
        for particles in (6, np.array([3, 3]))
    )
    assert (equal.flavours, equal.particles) == (2, (3, 3))

    def hamiltonian(own):
        numbers = [own.bilinear(k, 0, 0) + own.bilinear(k, 1, 1) for k in (0, 1)]
        return staggered(
            own.electric(), numbers, [own.hop([(0, 1)], n) for n in (0, 1)], 0.5, 1, 0.5
        )

    basis = states.sector(where=states.occupations[:, :, 0].sum(axis=1) == 3)
    assert gap(basis.T @ hamiltonian(states) @ basis, hamiltonian(equal)) < 1e-12
    lowest = basis @ np.linalg.eigh(hamiltonian(equal).toarray())[1][:, :4]
    raised = [states.bilinear(k, 0, 1) @ lowest for k in (0, 1)]
    assert (sum(raised) ** 2).sum(axis=0) == pytest.approx([0, 0, 2, 6], abs=1e-10)
    numbers = [sum(fock.bilinear(k, k, n) for n in (0, 1)) for k in (0, 1)]
    h = staggered(fock.casimir([0]), numbers, [fock.bilinear(0, 1, n) for n in (0, 1)], 0.5, 1, 0.5)
    singlets = fock.singlets()
    vacuum = singlets @ np.linalg.eigh(singlets.T @ h @ singlets)[1][:, 0]
    for vector in raised[0][:, 0], fock.bilinear(0, 0, (0, 1)) @ vacuum:
        assert np.vdot(vector, vector) == pytest.approx(0.097490157774, abs=1e-12)
    for call in lambda: equal.bilinear(0, 0, 1), lambda: equal.hop([(0, 1)], (1, 0)):
        with pytest.raises(ValueError, match="fix only the total, with particles=6"):
            call()
    with pytest.raises(ValueError, match="2 is no vertex of a link; the first is 0"):
        states.bilinear(2, 0, 1)


STAR, FORK = [(0, 1), (2, 1), (1, 3)], [(1, 0), (1, 2), (3, 2), (2, 4)]
TREES = {
    "su2 fork": (su2, FORK, 1, 4, {2: su2(2)}),
    "su2 with six links at a vertex": (
        su2,
        [(3, k)[:: (-1) ** k] for k in (0, 1, 2, 4, 5, 6)],
        1,
        3,
        {3: su2(1)},
    ),
    "su3 star": (su3, STAR, 1, 4, {1: su3("6")}),
    "su3 with two flavours": (su3, [(1, 0), (1, 2)], 2, 3, {}),
    "so5 star": (so5, STAR, 1, 4, {}),
    "so5 with a charge": (so5, [(0, 1), (2, 1)], 1, 5, {1: so5("4")}),
    "so5 with two flavours": (so5, [(1, 0)], 2, 4, {}),
    "g2 half filled": (g2, [(0, 1)], 1, 7, {}),
    "g2 star": (g2, STAR, 1, 3, {}),
    "g2 with a charge": (g2, [(0, 1)], 1, 4, {0: g2("7")}),
    "g2 nearly full": (g2, [(1, 0), (1, 2)], 1, 18, {}),
}


@pytest.mark.parametrize(
    ("alg", "links", "flavours", "particles", "charges"), TREES.values(), ids=TREES
)
def test_on_a_tree_the_links_can_be_integrated_out(alg, links, flavours, particles, charges):
    """Then a link's flux is the charge on one side of it. H has every hop, with random weights."""
    sites, random = len(links) + 1, np.random.default_rng(0)
    paths = {(k, k): [] for k in range(sites)}
    for _, (k, link), sign in product(links, enumerate(links), (1, -1)):
        here, there = link[::sign]
        for (start, end), path in list(paths.items()):
            if end == here:
                paths.setdefault((start, there), [*path, (k, sign)])
    fock = FockSpace(smallest(alg), sites, flavours, particles, charges)
    irreps = alg.irreps(max_dim=7 if alg is su2 else 40)
    states = gauge.spin_networks(
        links, irreps, charges=charges, flavours=flavours, particles=particles
    )
    weights = random.normal(size=len(links))
    ours, theirs = states.electric(weights) + 0j, 0
    for k, (tail, _) in enumerate(links):
        side = [site for site in range(sites) if k not in dict(paths[tail, site])]
        theirs = theirs + weights[k] * fock.casimir(side)
    for ((start, end), path), flavour in product(paths.items(), np.ndindex(flavours, flavours)):
        weight = complex(*random.normal(size=2))
        ours += weight * (states.hop(path, flavour) if path else states.bilinear(start, *flavour))
        theirs = theirs + weight * fock.bilinear(start, end, flavour)
    singlets = fock.singlets()
    theirs = singlets.T @ theirs @ singlets
    assert len(states) == len(theirs) > 5
    found = np.linalg.eigvalsh((ours + ours.conj().T).toarray())
    assert found == pytest.approx(np.linalg.eigvalsh(theirs + theirs.conj().T), abs=1e-10)


def creators(modes):
    """Jordan and Wigner's, with the first mode as the first factor."""
    string, one, up = np.diag([1, -1]), np.eye(2), np.eye(2, k=-1)
    factors = ([string] * k + [up] + [one] * (modes - k - 1) for k in range(modes))
    return [reduce(lambda x, y: sparse.kron(x, y, "csr"), own) for own in factors]


@cache
def fock_states(f):
    """[n][irrep of the leg][Fock state, i], by the rule of the manual."""
    raising, found = creators(f.dim), [{f.algebra("1"): np.eye(2**f.dim, 1)}]
    for n in range(1, f.dim + 1):
        found.append({})
        for c in sorted(rk.exterior_power(f.conjugate(), n), key=lambda c: c.dim):
            a = next(a for a in found[n - 1] if a in f * c)
            raised = np.array([each @ found[n - 1][a] for each in raising])
            state = np.einsum("xsi,xji->sj", raised, coupling.clebsch_gordan(f, c, a)[..., 0])
            found[n][c] = state / np.linalg.norm(state[:, 0])
    return found


def wave_functions(states, charges, u):
    """[state, Fock state, indices of the charges] at one configuration, as the manual has them."""
    fock, ends = fock_states(smallest(states.algebra)), np.ravel(states.links)
    first = ~states.copies.any(axis=1)
    for positions, occupations in zip(
        states.link_irreps[first], states.occupations[first], strict=True
    ):
        irreps, operands = [states.irreps[k] for k in positions], []
        for v, numbers in enumerate(occupations):
            legs = sorted(np.flatnonzero(ends == v).tolist(), key=lambda k: k % 2)
            outgoing = [irreps[k // 2].conjugate() if k % 2 else irreps[k // 2] for k in legs]
            source, tensors = charges.get(v, states.algebra("1")).conjugate(), []
            for matter in product(*(fock[n] for n in numbers)):
                tensor = coupling.invariants(*outgoing, *matter, source)
                modes = reduce(np.kron, [fock[n][c] for n, c in zip(numbers, matter, strict=True)])
                shape = *tensor.shape[: len(legs)], modes.shape[1], *tensor.shape[-2:]
                tensors.append(modes @ tensor.reshape(shape).swapaxes(-3, -2))
            operands += [np.concatenate(tensors, -1), [*legs, 20 + v, 30 + v, 40 + v]]
        for k, a in enumerate(irreps):
            operands += [
                a.dim**0.5 * coupling.represent(a, u[k]) @ dual_form(a),
                [2 * k, 2 * k + 1],
            ]
        axes = [base + v for base in (40, 30, 20) for v in range(len(occupations))]
        size = 2 ** (occupations.size * smallest(states.algebra).dim)
        found = np.einsum(*operands, axes, optimize=("greedy", 10**8))
        yield from found.reshape(-1, size, np.prod([a.dim for a in charges.values()], dtype=int))


PAIR = [(0, 1), (1, 0)]
WRITTEN_OUT = {
    "su2": ([*PAIR, (1, 1)], su2.irreps(max_dim=3), 2, 3, {0: su2(1)}),
    "su3": (PAIR, su3.irreps(max_dim=8), 1, 4, {1: su3("3bar")}),
    "so5": (PAIR, so5.irreps(max_dim=10), 1, 4, {}),
    "g2": (PAIR, g2.irreps(max_dim=7), 1, 4, {}),
}


@pytest.mark.parametrize(
    ("links", "irreps", "flavours", "particles", "charges"), WRITTEN_OUT.values(), ids=WRITTEN_OUT
)
def test_hops_and_loops_act_on_the_wave_functions(links, irreps, flavours, particles, charges):
    """Exactly, at any configuration, for the states whose product stays in the truncation."""
    states = gauge.spin_networks(
        links, irreps, charges=charges, flavours=flavours, particles=particles
    )
    f = irreps[1]
    u = coupling.haar(f.algebra, len(links), 3)
    psi, raising = np.array([*wave_functions(states, charges, u)]), creators(2 * flavours * f.dim)
    flat = psi.reshape(len(states), -1)
    paths = [[(0, 1)], [(0, -1)], [(1, 1)], [(1, 1), (0, 1)]] + [[(0, 1), (2, -1)], [(2, 1)]] * (
        len(links) > 2
    )
    for path, flavour in product(paths, {(flavours - 1,) * 2, (0, flavours - 1)}):
        inside = np.ones(len(states), bool)
        for link, sign in path:
            stays = [set(a * (f if sign > 0 else f.conjugate())) <= set(irreps) for a in irreps]
            inside &= np.array(stays)[states.link_irreps[:, link]]
        steps = [coupling.represent(f, u[k] if sign > 0 else u[k].conj().T) for k, sign in path]
        matrix = reduce(np.matmul, steps)
        start, end = links[path[0][0]][:: path[0][1]][0], links[path[-1][0]][:: path[-1][1]][1]
        first, second = (raising[k * f.dim :] for k in np.array([start, end]) * flavours + flavour)
        operator = sum(matrix[x, y] * first[x] @ second[y].T for x, y in np.ndindex(matrix.shape))
        expected = np.array([(operator @ own).ravel() for own in psi[inside]])
        assert abs(expected).max() > 0.01
        hop = states.hop(path, flavour)
        assert abs(hop.T[inside] @ flat - expected).max() < 1e-12
        assert gap(states.hop(backwards(path), flavour[::-1]), hop.T) < 1e-12
        if start == end:
            assert (
                abs(states.loop(path).T[inside] @ flat - matrix.trace() * flat[inside]).max()
                < 1e-12
            )


@pytest.mark.usefixtures("route")
@pytest.mark.parametrize("alg", [su2, su3], ids=str)
def test_a_hop_there_and_back_counts_the_fermions(alg):
    states = gauge.spin_networks([(0, 1), (0, 1)], alg.irreps(max_dim=3), flavours=1)
    for sign, vertex in (1, 0), (-1, 1):
        hop, numbers = states.hop([(1, sign), (1, -sign)]), states.occupations[:, vertex, 0]
        assert gap(hop, sparse.diags_array(1.0 * numbers)) < 1e-12
        assert hop.nnz == np.count_nonzero(numbers)


def test_occupations_are_read_only_and_empty_without_fermions():
    assert gauge.spin_networks(PAIR, QUARKS).occupations.shape == (3, 2, 0)
    with pytest.raises(ValueError, match="read-only"):
        gauge.spin_networks(PAIR, QUARKS, flavours=1).occupations[0] = 1


@pytest.mark.parametrize(
    ("flavours", "arguments", "words"),
    [
        (0, [[(0, 1)]], "no fermions; make them with flavours=1"),
        (2, [[(0, 1)], 2], "the flavour must be at most 1"),
        (
            1,
            [[(0, 1), (0, 1)]],
            "the path is broken: step 0 ends at vertex 1, but step 1 starts at 0",
        ),
        (2, [[(0, 1)], (0, 2)], "the flavour must be at most 1"),
        (2, [[(0, 1)], (0, 1, 1)], "flavour must be a number or (to, source)"),
        (1, [[]], "is empty"),
    ],
)
def test_bad_hops(flavours, arguments, words):
    with pytest.raises(ValueError, match=re.escape(words)):
        gauge.spin_networks(PAIR, QUARKS, flavours=flavours).hop(*arguments)
