r"""LaTeX, Unicode and the words for a conjugate, respelled in the few signs of the grammar.

Type faces vanish, so `\mathbf{3}` is `{3}`. A conjugate becomes `¬` before its irrep, or `†`
after it. No rule may join two numbers into one: `2⁴` is not 24.
"""

# ruff: noqa: RUF001 (the look-alike signs are the subject here)

import re
import unicodedata
from collections.abc import Callable

Rules = list[tuple[str, str | Callable[[re.Match[str]], str]]]

_PLAIN = r"(?>[0-9\s,()\[\]x*+X-]++|(?<![\^_{])\{|\}|\^(?!\s*\*)|(?<=[0-9'r])'|(?<=[0-9'])bar)*+"

NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {0x3000: ord(" ")}
"""Full-width characters to ASCII, as a table for `str.translate`."""

_SIGNS = {
    "x": "×⊗⨂⨯✕",
    "+": "⊕⨁",
    "-": "−–",
    "*": "∗⋆",
    "·": "⋅∙",
    "/": "⁄",
    "'": "′’‘´ʹ",
    "''": "″",
    "'''": "‴",
    " ": "$`",
    "": "\u200b\u2060\ufeff",
}
_TO_SIGNS = NARROW | {ord(each): sign for sign, forms in _SIGNS.items() for each in forms}


def _digits(match: re.Match[str]) -> str:
    return unicodedata.normalize("NFKC", match[0])


_STYLED = r"\U0001d7ce-\U0001d7ff"  # bold digits, and those of other faces
_UNICODE: Rules = [
    (rf"[{_STYLED}][{_STYLED}/\u0304\u0305]*", lambda m: f"{{{_digits(m)}}}"),
    (r"[⁰¹²³⁴-⁹]+", lambda m: f"^{_digits(m)} "),
    (r"[₀-₉]+", lambda m: f"_{_digits(m)}"),
    (r"(?<![0-9])([0-9]{0,99})½", lambda m: f" {2 * int(m[1] or 0) + 1}/2 "),
    (
        r"(?<![0-9])[0-9]++[\u0304\u0305][0-9\u0304\u0305]*",
        lambda m: re.sub("[^0-9]", "", m[0]) + "†",
    ),
    (r"(?<=[0-9')\]}])[¯‾]+", "†"),
    (r"[¯‾]", "¬"),
]

_COMMANDS = {
    " x ": "otimes times bigotimes",
    " + ": "oplus bigoplus",
    " - ": "ominus",
    "·": "cdot",
    "*": "ast star",
    "†": "dagger dag",
    "'": "prime",
    "¬": "bar overline widebar",
    "{": "lbrace",
    "}": "rbrace",
    "Γ": "Gamma",
    "...": "dots ldots cdots",
    " ": "left right big Big bigl bigr Bigl Bigr quad qquad displaystyle bf rm",
}
_MEANINGS = {name: sign for sign, names in _COMMANDS.items() for name in names.split()}
_FACE = r"(?:math(?:bf|rm|sf|bb|it|cal|frak)|text(?:bf|rm)?|boldsymbol|bold|bm|pmb|underline|irrep)"
_ARGUMENT = r"\s*(?:\{\s*([0-9]+)\s*\}|([0-9]))"

_LATEX: Rules = [
    (r"\\[,;:! ()\[\]]|~", " "),
    (rf"\\{_FACE}\s*(?:\{{([A-Za-z]+)\}}|(?<=\s)([A-Za-z]))", r" \1\2"),
    (rf"\\{_FACE}\s*([0-9]+)", r"{\1}"),
    (rf"\\{_FACE}(?![A-Za-z])\s*", ""),
    (rf"\\[dt]?frac{_ARGUMENT}{_ARGUMENT}", r" \1\2/\3\4 "),
    (r"\{\s*([0-9]+)\s*\\over\s*([0-9]+)\s*\}", r" \1/\2 "),
    (r"\\([A-Za-z]+)", lambda m: _MEANINGS.get(m[1], m[0])),
    (r"\\(?=[{}])", ""),
]

_MARKS: Rules = [
    (r"(?<=[0-9')\]}])(?:(?<![0-9'])bar|[ _-]bar|[ _-]?Bar|b)(?![a-wyz]|\s*[0-9({\[])", "†"),
    (r"(?<![0-9'\\])(?:[Bb]ar|overline|anti-?)(?=\s*[0-9({\[])", "¬"),
    (r"(?<=[0-9'r†}])_(?:[SAsa]|\{\s*[SAsa]\s*\})", ""),  # the symmetric copy is the same irrep
    (r"\^\s*(?:\{\s*([†'][†'\s]*)\}|(?=[†']))", lambda m: re.sub(r"\s", "", m[1] or "")),
    (r"(?<=[0-9'r])([\s}†]++)('[\s']*)", lambda m: "'" * m[2].count("'") + m[1]),
]


def _applied(rules: Rules, text: str) -> str:
    for pattern, replacement in rules:
        text = re.sub(pattern, replacement, text)
    return text


def respelled(text: str) -> str:
    """The same expression in plain signs."""
    if not text.isascii() or "$" in text or "`" in text:
        text = text.translate(_TO_SIGNS)
    if re.fullmatch(_PLAIN, text):
        return text
    if not text.isascii():
        text = _applied(_UNICODE, text)
    if "\\" in text:
        text = _applied(_LATEX, text)
    return _applied(_MARKS, re.sub(r"\^\s*(?:\*|\{\s*\*\s*\})", "†", text))
