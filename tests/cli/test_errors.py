"""Bad input is status 2, a bug of ours is status 70, and `--traceback` shows where."""

import random
import sys

import numpy as np
import pytest

import rank2kernel as rk
from rank2kernel.cli.process import main


def fails(*_, **__):
    raise ValueError("from another package")


@pytest.mark.parametrize(
    ("broken", "kind"),
    [(len, "TypeError"), (fails, "ValueError"), (lambda *_, **__: np.ones(2)[5], "IndexError")],
)
def test_a_bug_is_not_called_bad_input(broken, kind, command, monkeypatch):
    monkeypatch.setattr(rk, "reduce", broken)
    message = command("reduce su3 8 8", 70)
    assert f"a bug in rank2kernel ({kind} in rank2kernel.cli.commands.reduce, line" in message
    assert "--traceback" in message


def test_a_broken_installation_is_neither(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "json", None)
    monkeypatch.setattr(rk, "reduce", lambda *_, **__: __import__("json"))
    assert "missing or broken" in command("reduce su3 8 8", 1)


@pytest.mark.parametrize("line", ["--traceback reduce su3 9 8", "reduce su3 9 --traceback 8"])
def test_the_traceback_comes_before_the_same_line(line, command, capsys):
    plain = command("reduce su3 9 8", 2)
    assert main(line.split()) == 2
    shown = capsys.readouterr().err
    assert shown.startswith("Traceback")
    assert "grammar.py" in shown
    assert shown.endswith(plain)


def test_with_no_error_the_flag_changes_nothing(command):
    assert command("reduce su3 8 8 --traceback") == command("reduce su3 8 8")


def test_no_words_make_a_command_fail_with_a_raw_error(capsys, monkeypatch):
    monkeypatch.setenv("RANK2KERNEL_MAX_MEMORY", "1M")
    pieces = [*"01338 ,()[]{}x*+-^'./=†⁺²①٣½\udce9", "bar", "1,1", "j=", "1/2", "9" * 120]
    lines = ["reduce su2", "reduce su3", "info g2", "weights su2", "power su2 --exterior 2"]
    rng = random.Random(0)
    sys.stderr.reconfigure(errors="backslashreplace")  # as the real one is
    for _ in range(400):
        words = [
            "".join(rng.choices(pieces, k=rng.randint(1, 3))) for _ in range(rng.randint(1, 2))
        ]
        assert main([*rng.choice(lines).split(), "--", *words]) in (0, 2), capsys.readouterr().err
        capsys.readouterr()
