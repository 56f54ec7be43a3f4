"""A lab's Markdown and inline LaTeX as styled runs of text, for paper.

Typst's converters for both are packages that it would download. A report needs only short prompts, so formulas
are set on one line.
"""

import re
import unicodedata
from collections.abc import Iterator

Run = tuple[str, str]  # the text, and "", "strong", "emph", "sub" or "super"

_SYMBOLS = {
    "times": "×",
    "cdot": "·",
    "approx": "≈",
    "propto": "∝",
    "pm": "±",
    "le": "≤",
    "leq": "≤",
    "ge": "≥",
    "geq": "≥",
    "ll": "≪",
    "gg": "≫",
    "ne": "≠",
    "to": "→",
    "infty": "∞",
    "circ": "°",
    "partial": "∂",
    "sum": "Σ",
    "sim": "∼",
    "lambda": "λ",
    **dict.fromkeys((",", ";", " ", "quad", "qquad", "\\"), " "),
    **dict.fromkeys(("!", "left", "right", "big", "Big", "bigl", "bigr", "displaystyle"), ""),
}
_UPRIGHT = ("mathrm", "text", "textrm", "operatorname", "mathbf", "mathit")
_TOKEN = re.compile(r"\\[A-Z][a-z]+ |\\[A-Za-z]+|\\.|.", re.DOTALL)
_INLINE = re.compile(r"\$\$?(.+?)\$\$?|\*\*(.+?)\*\*|\*(\S.*?)\*|`(.+?)`|\[(.+?)\]\(.+?\)", re.DOTALL)


def _symbol(name: str) -> str:
    if name in _SYMBOLS:
        return _SYMBOLS[name]
    try:
        return unicodedata.lookup(f"GREEK {'CAPITAL' if name[0].isupper() else 'SMALL'} LETTER {name.upper()}")
    except KeyError:
        return name


def _bracketed(part: list[Run]) -> list[Run]:
    simple = re.fullmatch(r"[\w.]*", "".join(text for text, style in part if style not in ("sub", "super")))
    return part if simple else [("(", ""), *part, (")", "")]


def _atom(token: str, tokens: Iterator[str]) -> list[Run]:
    def argument() -> list[Run]:
        return _atom(next((token for token in tokens if not token.isspace()), ""), tokens)

    if token == "{":
        return _formula(tokens)
    if token in ("_", "^"):
        text = "".join(text for text, _ in argument())
        return [(text, "" if text == "°" else "sub" if token == "_" else "super")]
    if not token.startswith("\\") or token == "\\":
        return [({"-": "−", "~": " "}.get(token, token), "emph" if token.isalpha() else "")]
    name = token[1:].strip() or " "
    if name in _UPRIGHT:
        return [(text, "" if style == "emph" else style) for text, style in argument()]
    if name.endswith("frac"):
        return [*_bracketed(argument()), ("/", ""), *_bracketed(argument())]
    if name == "sqrt":
        return [("√", ""), *_bracketed(argument())]
    return [(_symbol(name), "")]


def _formula(tokens: Iterator[str]) -> list[Run]:
    found: list[Run] = []
    for token in tokens:
        if token == "}":
            break
        found += _atom(token, tokens)
    return found


def runs(markdown: str, style: str = "") -> list[Run]:
    text = re.sub(r"(?<!\n)\n(?!\n|\s*(?:[-*]|\d+\.) )", " ", markdown.strip()) if not style else markdown
    found: list[Run] = []
    position = 0
    for match in _INLINE.finditer(text):
        found.append((text[position : match.start()], style))
        formula, strong, emphasis, code, link = match.groups()
        if formula:
            found += _formula(iter(_TOKEN.findall(formula)))
        elif strong or emphasis:
            found += runs(strong or emphasis, "strong" if strong else "emph")
        else:
            found.append((code or link, style))
        position = match.end()
    return [run for run in (*found, (text[position:], style)) if run[0]]
