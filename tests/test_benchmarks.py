"""The machinery of benchmarks/, on clocks that the tests set. CI also runs every case once."""

import itertools
import json

import numpy as np
import pytest

import rank2kernel as rk
from benchmarks import compare, measure, publish, report
from benchmarks.__main__ import main
from benchmarks.case import Case, NotInstalledError, Section, Sweep, TooSlowError, rival
from benchmarks.cases import SECTIONS, sweeps
from benchmarks.rivals import freudenthal, octet, su3_formula
from rank2kernel import coupling
from rank2kernel.runtime.compiling import policy


class Machine:
    """A clock that moves only by what the jobs say they cost."""

    now = 0.0

    def clock(self):
        return self.now

    def job(self, *costs, answer=1):
        costs = itertools.cycle(costs)

        def call():
            self.now += next(costs)
            return answer

        return call

    def case(self, name, cost, **rivals):
        return Case(name, self.job(cost), rivals=rivals, clock=self.clock)

    def rival(self, cost, answer=1):
        return rival(self.job(cost, answer=answer), lambda a, b: a == b, self.clock)


def saved(*jobs, passes=3):
    run = measure.Run(passes, pace=lambda: 1e-4)
    return {
        "commit": "abc",
        "machine": "a test",
        "versions": {},
        "titles": {"some": "Some"},
        "formulas": {"cube": "n³"},
        "records": run.measure({"some": list(jobs)}),
        "missing": run.missing,
        "failed": run.failed,
    }


def cells(run):
    rows = report.section_table(run, "some").splitlines()[2:]
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in rows]


def raising(error):
    def prepare(*_):
        raise error

    return prepare


def test_a_report_has_wins_losses_and_missing_rivals():
    m = Machine()
    rivals = {"slow": m.rival(0.006), "quick": m.rival(0.001), "stopped": raising(TooSlowError(2))}
    run = saved(m.case("job", 0.002, **rivals, absent=raising(NotInstalledError("X", "get it"))))
    assert cells(run) == [["job", "2 ms", "3×", "**0.5×**", "over 1,000×"]]
    assert "X is not installed, and was left out: get it." in report.report(run)
    assert publish.block(run, "losses") == "- Some: quick (0.5×)."


def test_a_rival_with_another_answer_fails_its_case_alone():
    m = Machine()
    run = saved(m.case("bad", 0.01, wrong=m.rival(0.01, answer=2)), m.case("good", 0.01))
    assert [record["name"] for record in run["records"]] == ["good"]
    assert "answer is not ours" in run["failed"]["some: bad"]


def test_a_case_without_a_timing_fails_the_command(monkeypatch, tmp_path, capsys):
    m = Machine()
    monkeypatch.setitem(SECTIONS, "some", Section("Some", [m.case("a", 0.01), m.case("b", 0)]))
    line = ["some", "--passes", "1", "--save", str(path := tmp_path / "run.json.gz")]
    with policy.forced(None):
        assert main(line) == 1
        assert "FAILED some: b: RuntimeError: no timing came out" in capsys.readouterr().out
        assert main([*line, "--skip", ": b"]) == 0
    assert main(["--show", str(path)]) == 0
    assert "| a   | 10 ms |" in capsys.readouterr().out


def test_a_slow_rival_gets_a_third_of_the_passes():
    m = Machine()
    slow = rival(m.job(9, 9, 8, 7, 1), None, m.clock)  # the first call is its check
    assert cells(saved(m.case("job", 1, slow=slow), passes=9)) == [["job", "1 s", "7×"]]


def test_a_slow_case_is_not_repeated_to_fill_a_turn():
    m = Machine()
    saved(Case("job", m.job(1e-3), clock=m.clock, slow=True), passes=6)
    assert m.now == 2e-3


def cube(m, cost):
    def case(n):
        return m.case("", cost(n), LiE=m.rival(4e-4))

    return Sweep("cube", "g2", "n³", range(1, 25), case)


def test_a_sweep_reports_its_cliff_and_ends_when_it_is_slow():
    run = saved(cube(Machine(), lambda n: 1e-4 if n < 7 else 1e-3 * 2 ** (n - 7)))
    worst = "**0.013×** at g2 12"
    assert cells(run) == [["cube", "n³", "12", worst, worst, "10× at g2 7"]]


def run_with(passes, pace=100):
    record = {"section": "some", "name": "job", "times": {"ours": passes}, "pace": pace}
    return {"commit": "abc", "machine": "a test", "records": [record], "failed": {}}


@pytest.mark.parametrize(
    ("old", "new", "pace", "well"),
    [
        ([10, 11, 11], [10, 25, 30], 100, True),  # noise in most passes
        ([5, 11, 11], [11, 11, 12], 100, True),  # one lucky pass
        ([10, 11, 11], [20, 21, 22], 190, True),  # a slow machine throughout
        ([10, 11, 11], [14, 15, 15], 100, False),
        ([10, 11, 20], [30, 31, 32], 190, False),
        ([10, 11], [10, 11], 100, False),  # nothing to compare
    ],
)
def test_a_comparison_tells_slower_code_from_noise(old, new, pace, well):
    before, after = ([1e-6 * x for x in passes] for passes in (old, new))
    assert compare.comparison(run_with(before), run_with(after, pace))[1] is well


def test_the_command_catches_a_slower_stretch_of_a_sweep(tmp_path, capsys):
    old, new = tmp_path / "old.json", tmp_path / "new.json"
    old.write_text(json.dumps(saved(cube(Machine(), lambda n: 1e-4))))
    new.write_text(json.dumps(saved(cube(Machine(), lambda n: 2e-4 if n > 16 else 1e-4))))
    assert main(["--compare", str(old), str(old)]) == 0
    assert main(["--compare", str(old), str(new)]) == 1
    assert "| some: cube g2, n = 17 to 24 | 100 µs | 200 µs |" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("product", "no section is called product; there are products,"),
        ("-k su4", "no case matches"),
        ("-k (", "not a regular expression"),
        ("--show pyproject.toml", "not a run that scripts/bench saved"),
        ("small --publish", "needs every section"),
    ],
)
def test_bad_arguments(line, message, capsys, monkeypatch):
    monkeypatch.chdir(publish.ROOT)
    with pytest.raises(SystemExit, match="2"):
        main(line.split())
    assert message in capsys.readouterr().err


def test_the_steps_of_a_sweep_are_a_tenth_at_most():
    sizes = sweeps.labels(2000)
    assert (sizes[0], sizes[-1]) == (1, 2000)
    assert all(a < b <= max(a + 1, 1.1 * a) for a, b in itertools.pairwise(sizes))


def test_the_manual_shows_the_saved_run_and_every_section():
    run = report.load(publish.RUN)
    texts = [page.read_text(encoding="utf-8") for page in publish.PAGES]
    assert [publish.remade(text, run) for text in texts] == texts, "see scripts/bench --publish"
    assert [name for name in SECTIONS if f"<!-- bench: {name} -->" not in texts[0]] == []
    assert set(publish.HEADLINES) <= {case.name for x in SECTIONS.values() for case in x.cases}


def terms(rows):
    return {(p, q): n for p, q, n in rows.T.tolist()}


@pytest.mark.slow
@pytest.mark.parametrize("alg", [rk.su3, rk.so5, rk.g2], ids=str)
def test_the_rival_loops_on_lopsided_pairs(alg):
    pairs = np.array(list(itertools.product([0, 1, 2, 13], repeat=4)))
    batch = rk.reduce_batch(alg, pairs[:, :2], pairs[:, 2:])
    found = [freudenthal.products(alg, pairs, len(batch.labels))()]
    found += [su3_formula.products(pairs)] if alg is rk.su3 else []
    for k, pair in enumerate(pairs.tolist()):
        expected = batch[k].to_dict()
        assert terms(freudenthal.product(alg(*pair[:2]), alg(*pair[2:]))()) == expected
        for offsets, rows in found:
            assert terms(rows[:, offsets[k] : offsets[k + 1]]) == expected


@pytest.mark.slow
@pytest.mark.parametrize("loop", [octet.character, octet.adjoint])
@pytest.mark.parametrize("factor", [1.001, 1j, np.nan])
def test_the_rival_loops_check_their_links(loop, factor):
    links = coupling.haar(rk.su3, 20, 1)
    links[13] *= factor
    with pytest.raises(ValueError, match="not in SU"):
        loop(links)
