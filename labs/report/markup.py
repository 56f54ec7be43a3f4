"""A lab's Markdown and inline LaTeX as styled runs of text, for paper.

Typst's converters for both are packages that it would download. A report needs only short prompts, so formulas
are set on one line.
"""

import re
import unicodedata
from collections.abc import Iterator

from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline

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
_DOLLARS = re.compile(r"(\$\$?)((?:\\.|[^\\$])+)\1", re.DOTALL)
_STYLES = {"strong_open": "strong", "em_open": "emph"}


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


def _read_formula(state: StateInline, silent: bool) -> bool:
    """A rule for markdown-it: what stands between dollar signs is LaTeX, where `*` and `_` are no emphasis."""
    match = _DOLLARS.match(state.src, state.pos, state.posMax)
    if match:
        if not silent:
            state.push("formula", "", 0).content = match[2].replace("\n", " ")
        state.pos = match.end()
    return bool(match)


_MARKDOWN = MarkdownIt("commonmark", {"html": False})
_MARKDOWN.inline.ruler.before("escape", "formula", _read_formula)


def runs(markdown: str) -> list[Run]:
    """Paragraphs and list items each start a line. Of a link or a picture only the words remain."""
    found: list[Run] = []
    styles, bullet = [""], ""
    for block in _MARKDOWN.parse(markdown):
        if block.type == "list_item_open":
            bullet = f"{block.info}. " if block.info else "• "
        elif block.content:
            found.append((("\n" if found else "") + bullet, ""))
            bullet = ""
            for token in block.children or [block]:
                if token.type in _STYLES:
                    styles.append(_STYLES[token.type])
                elif token.type in ("strong_close", "em_close"):
                    styles.pop()
                elif token.type == "formula":
                    found += _formula(iter(_TOKEN.findall(token.content)))
                else:
                    found.append(({"softbreak": " ", "hardbreak": "\n"}.get(token.type, token.content), styles[-1]))
    return [run for run in found if run[0]]
