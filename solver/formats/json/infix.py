"""Expressions as people write them, `seats + doors <= 11`, with XCSP's functions among them."""

import re
from collections.abc import Sequence
from typing import Any

from solver.base.errors import InvalidProblemError
from solver.formats.arrays import sliced
from solver.formats.builder import Builder
from solver.formats.functional import checked_call, too_deep
from solver.formats.json.functions import applied, function, listed, single
from solver.formats.words import integer, quoted, unknown_variable
from solver.model import SYMBOL_BASE, Call, Var

NAME = r"[^\W\d]\w*(?:\.\w+|\[[0-9]+\])*"
_INDEX = r"\[(?:[0-9]+(?:\.\.[0-9]+)?)?\]"
_TOKEN = re.compile(
    rf"""(?:not\(|in\b(?!\[[0-9]+\]|\.\w)|{NAME}(?:{_INDEX})*
    |[0-9]++(?:\.[0-9]++)?[eE][+-][0-9]+|[0-9]+(?:\.[0-9]+)?\w*|\.[0-9]\w*
    |'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|`(?:[^`\\]|\\.)*+`
    |[\u2018\u2019\u201a][^\u2018\u2019']*+[\u2018\u2019']|[\u201c-\u201e][^\u201c\u201d"]*+[\u201c\u201d"]
    |<->|<=>|->|=>|=<|[=!]==|[=!<>]=|<>|&&|\|\||\*\*|//|\.\.|\S)""",
    re.VERBOSE | re.DOTALL,
)
_DECIMAL = re.compile(r"[0-9]*+(?:\.[0-9]++)?(?:[eE][+-]?[0-9]+)?")
_QUOTES = frozenset("'\"`\u2018\u2019\u201a\u201c\u201d\u201e")
_MINUS = ("-", "\u2212", "\u2013")

_IFF, _IMPLIES, _OR, _XOR, _AND, _NOT, _COMPARE, _ADD, _MULTIPLY, _SIGN, _POWER = range(1, 12)
_INFIX = {
    token: (power, operator)
    for power, operator, tokens in (
        (_IFF, "iff", ("<->", "<=>", "iff")),
        (_IMPLIES, "imp", ("->", "=>", "implies")),
        (_OR, "or", ("or", "||", "|")),
        (_XOR, "xor", ("xor",)),
        (_AND, "and", ("and", "&&", "&")),
        (_COMPARE, "eq", ("==", "=", "===")),
        (_COMPARE, "ne", ("!=", "<>", "≠", "!==")),
        (_COMPARE, "lt", ("<",)),
        (_COMPARE, "le", ("<=", "≤", "=<")),
        (_COMPARE, "ge", (">=", "≥")),
        (_COMPARE, "gt", (">",)),
        (_COMPARE, "in", ("in",)),
        (_COMPARE, "notin", ("not",)),
        (_ADD, "add", ("+",)),
        (_ADD, "sub", _MINUS),
        (_MULTIPLY, "mul", ("*", "\u00d7")),
        (_MULTIPLY, "div", ("/",)),
        (_MULTIPLY, "floor", ("//",)),
        (_MULTIPLY, "mod", ("%",)),
        (_POWER, "pow", ("**",)),
    )
    for written in tokens
    for token in (written, written.upper(), written.title())
}
_CONSTANTS = {"true": 1, "false": 0}
KEYWORDS = frozenset((*_INFIX, *_CONSTANTS))

_REMEDIES = {
    "[": "An index is a number from 0, [] or a range, as in x[3][] or x[2..5]. For an index that "
    "is a variable, write element(x[], i)",
    ",": "A decimal has a point, as in 1.5, and tests are joined by 'and'",
    "^": "Write '**' for a power, or 'xor'",
    "is": "Write '=='",
    "if": "Write if(condition, a, b), or condition -> consequence",
    "then": "Write condition -> consequence",
    "for": "There are no loops: use a slice, as in sum(x[] > 0) or allDifferent(x[]), or write the "
    "problem in Python",
    "mod": "Write '%'",
    "?": "Write if(condition, a, b)",
}


def parse_infix(text: str, builder: Builder, may_be_list: bool = False) -> tuple[Any, bool]:
    """Returns the term or the list of terms, and whether it holds decimals that need scaling."""
    parser = _Parser(text, builder)
    term: Any = parser.expression(0)
    parser.expect("")
    # Chains such as a / b / c nest the tree without nesting the text.
    level = term if may_be_list and type(term) is list else [single(term)]
    for _ in range(builder.limits.depth + 1):
        if len(text) <= builder.limits.depth or not level:
            return term, parser.has_decimals
        builder.expect_entries(len(level))
        level = [argument for part in level if type(part) is Call for argument in part.arguments]
    if level:
        raise too_deep(builder)
    return term, parser.has_decimals


def names_in(text: str) -> list[str]:
    """Returns the words of an expression, which include the names of its variables."""
    return [_unquoted(word) if word[0] == "`" else word for word in _TOKEN.findall(text)]


def _unquoted(token: str) -> str:
    return re.sub(r"\\(.)", r"\1", token[1:-1], flags=re.DOTALL)


class _Parser:
    """Precedence climbing. `token` is the next one, and empty at the end.

    Its methods return a term or, where a list is involved, a list of terms.
    """

    def __init__(self, text: str, builder: Builder) -> None:
        self.text = text
        self.builder = builder
        matches = _TOKEN.finditer(text)
        self.matches = matches if len(text) < 4096 else builder.watched(matches)
        self.has_decimals = self.has_division = False
        self.depth = 0
        self.token = self.taken = ""
        self.match: re.Match[str] | None = None
        self.advance()

    def advance(self) -> str:
        self.taken = self.token
        self.match = match = next(self.matches, None)
        self.token = match[0] if match else ""
        if self.token in _QUOTES:
            raise InvalidProblemError(f"The quotation at {self.place()} never ends")
        return self.taken

    def place(self) -> str:
        start = self.match.start() if self.match else len(self.text)
        return f"character {start + 1} of {quoted(self.text)}"

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.unexpected(f"'{token}'" if token else "an operator")
        self.advance()

    def unexpected(self, wanted: str) -> InvalidProblemError:
        found = quoted(self.token) if self.token else "the end"
        cause = "for" if self.token == "[" and "for" in names_in(self.text) else self.token
        remedy = f". {_REMEDIES[cause]}" if cause in _REMEDIES else ""
        return InvalidProblemError(f"Expected {wanted}, not {found}, at {self.place()}{remedy}")

    def note(self, advice: str) -> None:
        if len(self.builder.notes) < 10:
            self.builder.notes.append(f"In {quoted(self.text)}, {advice}")

    def next_power(self) -> int:
        return _INFIX[self.token][0] if self.token in _INFIX else 0

    def call(self, operator: str, *operands: Any) -> Any:
        return applied(operator, operands, self.builder)

    def expression(self, floor: int) -> Any:
        """Reads on while the operators bind tighter than `floor`."""
        self.depth += 1
        if self.depth > self.builder.limits.depth + 2:
            raise too_deep(self.builder)
        term = self.operand()
        while (power := self.next_power()) > floor:
            if power == _COMPARE:
                term = self.comparisons(term)
            elif power == _ADD:
                term = self.sum(term)
            else:
                term = self.chain(term, power)
        self.depth -= 1
        return term

    def chain(self, first: Any, power: int) -> Any:
        """One call for a run of the same operator, unless that is a division."""
        sign = self.advance()
        operator = _INFIX[sign][1]
        operands = [first, self.expression(power - (operator in ("imp", "pow")))]
        is_binary = operator in ("div", "floor", "mod")
        while not is_binary and _INFIX.get(self.token) == (power, operator):
            self.advance()
            operands.append(self.expression(power))
        self.has_division |= operator == "div"
        if power < _NOT:
            self.check_tests(sign, operands)
        return self.call(operator, *operands)

    def check_tests(self, sign: str, operands: Sequence[Any]) -> None:
        """Notes `x == 1 or 2`, and `x => 3`, in which a value stands for a test."""
        for operand in operands:
            if type(operand) is int and operand >= SYMBOL_BASE:
                raise InvalidProblemError(
                    f"'{sign}' joins tests, and a string is none. To test for several values, "
                    "write x in ('a', 'b')"
                )
            if type(operand) is not int:
                continue
            if operand not in (0, 1) or (operand is operands[-1] and self.taken.isdigit()):
                remedy = (
                    "For 'at least', write >="
                    if sign == "=>"
                    else "For several values, write x in (1, 2)"
                )
                truth = "true" if operand else "false"
                self.note(f"'{sign}' joins tests, so {operand} counts as {truth}. {remedy}")

    def sum(self, first: Any) -> Any:
        """One flat `add`, however long."""
        rest = []
        while self.next_power() == _ADD:
            rest.append((self.advance(), self.expression(_ADD)))
        if len(rest) == 1:
            return self.call(_INFIX[rest[0][0]][1], first, rest[0][1])
        return self.call("add", first, *[t if s == "+" else self.negated(t) for s, t in rest])

    def comparisons(self, left: Any) -> Any:
        """`a < b <= c` is `a < b and b <= c`."""
        links = []
        while self.next_power() == _COMPARE:
            operator = _INFIX[self.advance()][1]
            if operator == "notin":
                self.expect(self.token if self.token.lower() == "in" else "in")
            is_bracketed = self.token == "("
            right = self.expression(_COMPARE)
            if operator in ("in", "notin"):
                if self.token == "..":
                    self.advance()
                    ends = (
                        self.call("ge", left, right),
                        self.call("le", left, self.expression(_COMPARE)),
                    )
                    inside = self.call("and", *ends)
                    links.append(inside if operator == "in" else self.call("not", inside))
                    break
                if is_bracketed and type(right) in (int, Var):
                    right = checked_call("set", [right])
            elif type(left) is type(right) is Var:
                self.check_namesake(left, right)
            links.append(self.call(operator, left, right))
            left = right
        if self.next_power() == _COMPARE:
            raise self.unexpected("'and' or 'or'")
        if self.has_decimals and self.has_division:
            self.note("'/' rounds toward zero, even beside decimals. For x / 4, write 0.25 * x")
        return links[0] if len(links) == 1 else self.call("and", *links)

    def check_namesake(self, left: Var, right: Var) -> None:
        """Notes `shift == night`, where a variable has the name of one of `shift`'s values."""
        code = self.builder.symbols.get(self.taken)
        if code is not None and code in self.builder.variables[left.id].domain:
            self.note(f"{self.taken} is the variable of that name. The value is '{self.taken}'")

    def operand(self) -> Any:
        token = self.token
        if token in self.builder.by_name and token[0].isalpha() and token not in ("not", "not("):
            self.advance()
            return self.function(token) if self.token == "(" else self.builder.by_name[token]
        first = token[:1]
        is_number = first.isascii() and token.lstrip(".")[:1].isdigit()
        if not (is_number or first.isalnum() or first == "_" or first in _QUOTES):
            if token not in ("(", "[", "{", "+", "!", *_MINUS):
                raise self.unexpected("a value")
        self.advance()
        if is_number:
            return self.number(token)
        if first in _QUOTES:
            text = _unquoted(token)
            return self.variable(text) if first == "`" else self.builder.encode(text)
        if token == "(":
            term = self.expression(0)
            if self.token == ",":
                self.advance()
                return listed([term, *self.arguments(")")])
            self.expect(")")
            return term
        if token in ("[", "{"):
            return listed(self.arguments("]" if token == "[" else "}"))
        if token in _MINUS:
            return self.negated(self.expression(_SIGN))
        if token == "+":
            return self.call("add", self.expression(_SIGN))
        if token == "not(":
            return self.call("not", *self.arguments(")"))
        if token in ("not", "!") or (token in ("NOT", "Not") and token not in self.builder.symbols):
            return self.call("not", self.expression(_SIGN if token == "!" else _NOT))
        if self.token == "(":
            return self.function(token)
        if token in _CONSTANTS or (
            token.lower() in _CONSTANTS and token not in self.builder.symbols
        ):
            return _CONSTANTS[token.lower()]
        is_named = token in self.builder.by_name or token in self.builder.attributes
        if token in self.builder.symbols and not is_named:
            return self.builder.symbols[token]
        return self.variable(token)

    def number(self, token: str) -> Any:
        if token.isdigit() or not _DECIMAL.fullmatch(token):
            return integer(token)
        from solver.formats.decimals import decimal

        self.has_decimals = True
        return decimal(token)

    def function(self, name: str) -> Any:
        self.advance()
        return function(name, self.arguments(")"), self.builder)

    def variable(self, name: str) -> Any:
        if name in self.builder.by_name:
            return self.builder.by_name[name]
        if name in self.builder.attributes:
            return self.total(name)
        if self.token == "[" and name.partition("[")[0] in self.builder.arrays:
            raise self.unexpected("an operator")
        if (found := sliced(self.builder, name)) is None:
            if name.lower() == "if":
                raise InvalidProblemError(f"'if' is a function. {_REMEDIES['if']}")
            raise unknown_variable(
                name, (*self.builder.attributes, *self.builder.arrays, *self.builder.by_name)
            )
        return found[0]

    def total(self, name: str) -> Any:
        from fractions import Fraction

        attribute = self.builder.attribute(name)
        self.builder.expect_entries(10 * len(attribute.amounts))
        if attribute.scale == 1:
            return attribute.total()
        self.has_decimals = True
        return Call("mul", (Fraction(1, attribute.scale), attribute.total()))  # type: ignore[arg-type]

    def arguments(self, closer: str) -> list[Any]:
        found: list[Any] = []
        while self.token != closer:
            if found:
                if self.token != ",":
                    raise self.unexpected(f"',' or '{closer}'")
                self.advance()
            found.append(self.expression(0))
        self.advance()
        return found

    def negated(self, term: Any) -> Any:
        is_number = type(term) not in (Var, Call, list) and term < SYMBOL_BASE
        return -term if is_number else self.call("neg", term)
