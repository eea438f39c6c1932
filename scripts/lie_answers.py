"""Asks the LiE program for the answers in tests/data/lie_answers.txt.

From the top of the clone: python -m scripts.lie_answers

A line is `algebra | operation | arguments | answer`. Arguments and answers are LiE's own
polynomials, in LiE's label order; rank2kernel takes no part in making them.
"""

import random
import re
from collections.abc import Iterator
from pathlib import Path

from benchmarks import lie

OUTPUT = Path(__file__).parent.parent / "tests/data/lie_answers.txt"
GROUPS = ("A1", "A2", "B2", "C2", "G2")

# (group, target) → LiE's subgroup, and the images of the fundamental weights.
EMBEDDINGS = {
    ("A2", "su2xu1"): ("A1T1", "[[1,1],[0,2]]"),
    ("A2", "su2"): ("A1", "[[2],[2]]"),
    ("C2", "su2xsu2"): ("A1A1", "[[1,0],[1,1]]"),
    ("C2", "su2xu1"): ("A1T1", "[[1,1],[0,2]]"),
    ("C2", "su2"): ("A1", "[[3],[4]]"),
    ("G2", "su3"): ("A2", "res_mat(A2,G2)"),
    ("G2", "su2xsu2"): ("A1A1", "[[1,1],[2,0]]"),
    ("G2", "su2"): ("A1", "res_mat(A1,G2)"),
}

rng = random.Random(1511)


def irrep(group: str, largest: int) -> str:
    return f"1X[{','.join(str(rng.randint(0, largest)) for _ in range(int(group[1])))}]"


def some_sum(group: str) -> str:
    return f"{irrep(group, 2)}+2{irrep(group, 1)[1:]}"


def questions() -> Iterator[tuple[str, str, list[str], str]]:
    for group in GROUPS:
        for largest in [2] * 20 + [5] * 30 + [12] * 4:
            a, b = irrep(group, largest), irrep(group, largest)
            yield group, "product", [a, b], f"tensor({a},{b},{group})"
        for _ in range(4):
            a, b, c = some_sum(group), some_sum(group), irrep(group, 3)
            yield group, "product", [a, b, c], f"tensor(tensor({a},{b},{group}),{c},{group})"
            yield group, "weights", [c], f"W_orbit(dom_char({c},{group}),{group})"
        for x in [irrep(group, 1), irrep(group, 2), some_sum(group)]:
            for n in (2, 3):
                yield group, "symmetric", [x, str(n)], f"sym_tensor({n},{x},{group})"
                yield group, "exterior", [x, str(n + 1)], f"alt_tensor({n + 1},{x},{group})"
                yield group, "adams", [x, str(n)], f"Adams({n},{x},{group})"
            for rows in ("[2,1]", "[2,2]", "[3,1,1]"):
                yield group, "plethysm", [x, rows], f"plethysm({rows},{x},{group})"
    for group, x, n in (("G2", "1X[1,0]", 32), ("A2", "1X[1,1]", 26), ("A1", "1X[1]", 150)):
        yield group, "power", [x, str(n)], f"p_tensor({n},{x},{group})"
    for (group, target), (subgroup, matrix) in EMBEDDINGS.items():
        for x in [*(irrep(group, 4) for _ in range(5)), some_sum(group)]:
            yield group, "branch", [x, target], f"branch({x},{subgroup},{matrix},{group})"


def main() -> None:
    lines = ["# Answers of LiE 2.2.2, made by scripts/lie_answers.py."]
    for group, operation, arguments, expression in questions():
        answer = re.sub(r"\s", "", lie.session().ask([expression]))
        lines.append(f"{group} | {operation} | {' '.join(arguments)} | {answer}")
    OUTPUT.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
