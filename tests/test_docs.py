"""Every example in the docstrings and in the manual runs, and shows what it says."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel import coupling, gauge, jit, plot
from rank2kernel.coupling import plain
from scripts import reference, snapshot
from tests.support import COMMAND, ROOT, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MODULES = [found.name for found in pkgutil.walk_packages(rk.__path__, "rank2kernel.")]
NAMES = {name: getattr(rk, name) for name in rk.__all__}
NAMES |= {"np": np, "coupling": coupling, "gauge": gauge, "jit": jit, "plot": plot}


def blocks(page, language):
    text = page.read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def passed(tests):
    """The number of examples, all of which must pass."""
    runner, report = doctest.DocTestRunner(), []
    for test in tests:
        runner.run(test, out=report.append)
    plt.close("all")
    assert not report, "".join(report)
    return runner.tries


def test_docstrings(in_tmp):
    names = [name for name in ("rank2kernel", *MODULES) if not name.endswith("__main__")]
    finder = doctest.DocTestFinder()
    modules = list(map(importlib.import_module, names))
    own_names = {"rank2kernel.coupling.plain": vars(plain)}  # the others use the public names
    found = [finder.find(m, globs=own_names.get(m.__name__, NAMES)) for m in modules]
    assert passed(test for tests in found for test in tests) > 70


def test_every_public_function_has_an_example():
    public = [
        getattr(module, name)
        for module in (rk, coupling, gauge, jit, plot)
        for name in module.__all__
    ]
    functions = [each for each in public if inspect.isfunction(getattr(each, "py_func", each))]
    assert len(functions) > 30
    assert [each.__name__ for each in functions if ">>>" not in each.__doc__] == []


def test_the_reference_page_is_current_and_complete():
    text = reference.PAGE.read_text(encoding="utf-8")
    assert text == reference.page(), "run: python -m scripts.reference"
    assert re.findall(r"^\| `(.*)` \|  \|$", text, re.MULTILINE) == [], "these lack a docstring"
    for name in snapshot.public():
        assert re.search(rf"^\| `{name.rpartition('.')[2]}[(`]", text, re.MULTILINE), name


@pages_with("pycon")
def test_python_sessions(page, in_tmp):
    text = "\n".join(blocks(page, "pycon"))
    assert passed([doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)])


@pytest.mark.process
@pages_with("console")
def test_commands(page, tmp_path):
    define = f'rank2kernel() {{ {shlex.join(COMMAND)} "$@"; }}\n'
    session = "".join(blocks(page, "console"))
    for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE):
        done = run(["bash", "-c", define + line], cwd=tmp_path, stderr=subprocess.STDOUT)
        assert done.stdout == shown, line
        assert done.returncode == (2 if shown.startswith("rank2kernel: ") else 0), line


@pytest.mark.process
@pages_with("python")
def test_programs(page, tmp_path):
    for program, shown in zip(blocks(page, "python"), blocks(page, "text"), strict=True):
        (tmp_path / "program.py").write_text(program, encoding="utf-8")
        done = run([sys.executable, "program.py"], cwd=tmp_path)
        assert (done.returncode, done.stdout) == (0, shown), done.stderr


def test_links():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]

    links = [
        (page.parent / path if path else page, anchor)
        for page in PAGES
        for path, anchor in re.findall(
            r'(?:\]\(|src=")([\w./-]*)#?([\w-]*)[)"]', page.read_text(encoding="utf-8")
        )
    ]
    for target, anchor in links:
        assert target.exists()
        assert not anchor or anchor in anchors(target), (target.name, anchor)
    assert set(PAGES[1:]) <= {target for target, _ in links}
