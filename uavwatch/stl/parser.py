"""Text to syntax tree.

From loosest to tightest: `implies` (groups to the right), `or`, `and`, `until`, then `not`, `always`
and `eventually`.
"""

import difflib
import math
import re
from functools import lru_cache
from typing import NamedTuple, cast, get_args

from uavwatch.stl.syntax import Comparison, Formula, Inside, Junction, Not, Quantity, Temporal, Until, Window
from uavwatch.support.errors import RuleError

MOST_TOKENS = 400
MOST_NESTING = 40
_WORDS = ["inside", *get_args(Quantity), "not", "and", "or", "implies", "always", "eventually", "until"]
_COMPARISONS = {"<": False, "<=": False, "≤": False, ">": True, ">=": True, "≥": True}
_TOKEN = re.compile(
    r"""(?P<number>[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<word>[^\W\d]\w*)
      | (?P<name>"[^"]*"|'[^']*'|“[^”]*”)
      | (?P<symbol><=|>=|[<>≤≥()\[\],])
      | (?P<stray>\S)""",
    re.VERBOSE,
)


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


@lru_cache(maxsize=256)
def parse_rule(text: str) -> Formula:
    """Parse a rule, or raise a `RuleError` that points at the column."""
    return _Parser(_tokenize(text)).rule()


def _tokenize(text: str) -> list[_Token]:
    tokens: list[_Token] = []
    for match in _TOKEN.finditer(text):
        kind, found, column = str(match.lastgroup), match.group(), match.start() + 1
        if kind == "stray":
            cause = "this quotation is never closed" if found in "\"'“" else f"unexpected {found!r}"
            raise RuleError(cause, column)
        if kind == "word" and found.lower() not in _WORDS:
            near = difflib.get_close_matches(found.lower(), _WORDS, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"use {', '.join(_WORDS)}"
            raise RuleError(f"unknown word {found!r}; {hint}", column)
        if len(tokens) == MOST_TOKENS:
            raise RuleError(f"a rule may have at most {MOST_TOKENS} words and signs", column)
        tokens.append(_Token(kind, found.lower() if kind == "word" else found, column))
    return [*tokens, _Token("end", "", len(text.rstrip()) + 1)]


class _Parser:
    def __init__(self, tokens: list[_Token]) -> None:
        self._ahead = tokens[::-1]
        self._nesting = 0

    def rule(self) -> Formula:
        formula = self._implication()
        if self._next.kind != "end":
            raise self._expected("'and', 'or', 'implies', 'until' or the end of the rule")
        return formula

    def _implication(self) -> Formula:
        left = self._disjunction()
        return Junction("or", Not(left), self._implication()) if self._accept("implies") else left

    def _disjunction(self) -> Formula:
        formula = self._conjunction()
        while self._accept("or"):
            formula = Junction("or", formula, self._conjunction())
        return formula

    def _conjunction(self) -> Formula:
        formula = self._until()
        while self._accept("and"):
            formula = Junction("and", formula, self._until())
        return formula

    def _until(self) -> Formula:
        formula = self._unary()
        while self._accept("until"):
            formula = Until(self._window(), formula, self._unary())
        return formula

    def _unary(self) -> Formula:
        self._nesting += 1
        if self._nesting > MOST_NESTING:
            raise RuleError(f"nested more than {MOST_NESTING} deep", self._next.column)
        formula: Formula
        if self._accept("not"):
            formula = Not(self._unary())
        elif self._accept("always"):
            formula = Temporal("always", self._window(), self._unary())
        elif self._accept("eventually"):
            formula = Temporal("eventually", self._window(), self._unary())
        elif self._accept("("):
            formula = self._implication()
            self._require(")")
        else:
            formula = self._predicate()
        self._nesting -= 1
        return formula

    def _predicate(self) -> Formula:
        token = self._next
        if self._accept("inside"):
            if not self._accept("("):
                return Inside(None, token.column)
            if self._next.kind != "name":
                raise self._expected("a zone's name in quotation marks")
            name = self._ahead.pop()
            self._require(")")
            return Inside(name.text[1:-1], name.column)
        if token.text not in get_args(Quantity):
            raise self._expected("'inside', 'distance', 'speed', 'altitude', 'not', 'always' or '('")
        self._ahead.pop()
        if self._next.text not in _COMPARISONS:
            raise self._expected("<, <=, > or >=")
        above = _COMPARISONS[self._ahead.pop().text]
        return Comparison(cast(Quantity, token.text), above, self._number())

    def _window(self) -> Window:
        column = self._next.column
        if not self._accept("["):
            raise self._expected("a window in seconds, such as [0, 0.5]")
        start = self._number()
        self._require(",")
        end = self._number()
        self._require("]")
        if not 0 <= start <= end:
            raise RuleError(f"the window [{start:g}, {end:g}] must have 0 <= start <= end", column)
        return Window(start, end, column)

    def _number(self) -> float:
        if self._next.kind != "number" or not math.isfinite(float(self._next.text) * 1e12):
            raise self._expected("a number")
        return float(self._ahead.pop().text)

    @property
    def _next(self) -> _Token:
        return self._ahead[-1]

    def _accept(self, text: str) -> bool:
        return self._next.text == text and bool(self._ahead.pop())

    def _require(self, text: str) -> None:
        if not self._accept(text):
            raise self._expected(repr(text))

    def _expected(self, what: str) -> RuleError:
        found = repr(self._next.text) if self._next.text else "the end of the rule"
        return RuleError(f"expected {what}, found {found}", self._next.column)
