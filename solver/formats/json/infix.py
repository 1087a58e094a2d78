"""Expressions as people write them, `seats + doors <= 11`, with XCSP's functions among them."""

import re

from solver.base.errors import InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.functional import checked_call, refuse_set, too_deep
from solver.formats.words import integer, quoted, unknown_variable
from solver.model import SYMBOL_BASE, Call, Term

NAME = r"[^\W\d]\w*(?:\.\w+|\[[0-9]+\])*"
_TOKEN = re.compile(
    rf"""(?:not\s+in\b(?!\()|not\(|{NAME}|[0-9]+(?:\.[0-9]+)?\w*
    |'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+"|`(?:[^`\\]|\\.)*+`
    |<->|<=>|->|=>|[=!<>]=|<>|&&|\|\||\*\*|\.\.|\S)""",
    re.VERBOSE | re.DOTALL,
)

_IFF, _IMPLIES, _OR, _XOR, _AND, _NOT, _COMPARE, _ADD, _MULTIPLY, _SIGN, _POWER = range(1, 12)
_INFIX = {
    token: (power, operator)
    for power, operator, tokens in (
        (_IFF, "iff", ("<->", "<=>", "iff")),
        (_IMPLIES, "imp", ("->", "=>", "implies")),
        (_OR, "or", ("or", "||")),
        (_XOR, "xor", ("xor",)),
        (_AND, "and", ("and", "&&")),
        (_COMPARE, "eq", ("==", "=")),
        (_COMPARE, "ne", ("!=", "<>", "≠")),
        (_COMPARE, "lt", ("<",)),
        (_COMPARE, "le", ("<=", "≤")),
        (_COMPARE, "ge", (">=", "≥")),
        (_COMPARE, "gt", (">",)),
        (_COMPARE, "in", ("in",)),
        (_COMPARE, "notin", ("not in",)),
        (_ADD, "add", ("+",)),
        (_ADD, "sub", ("-",)),
        (_MULTIPLY, "mul", ("*",)),
        (_MULTIPLY, "div", ("/",)),
        (_MULTIPLY, "mod", ("%",)),
        (_POWER, "pow", ("**",)),
    )
    for token in tokens
}
_CONSTANTS = {"true": 1, "false": 0}
KEYWORDS = frozenset((*_INFIX, *_CONSTANTS, "not"))


def parse_infix(text: str, builder: Builder) -> Term:
    parser = _Parser(text, builder)
    term = refuse_set(parser.expression(0))
    parser.expect("")
    # Chains such as a / b / c nest the tree without nesting the text.
    level = [term] if len(text) > builder.limits.depth else []
    for _ in range(builder.limits.depth + 1):
        builder.expect_entries(len(level))
        calls = [part for part in level if isinstance(part, Call)]
        if not calls:
            return term
        level = [argument for call in calls for argument in call.arguments]
    raise too_deep(builder)


class _Parser:
    """Precedence climbing. `token` is the next one, and empty at the end."""

    def __init__(self, text: str, builder: Builder) -> None:
        self.text = text
        self.builder = builder
        self.matches = builder.watched(_TOKEN.finditer(text))
        self.depth = 0
        self.token = ""
        self.start = 0
        self.advance()

    def advance(self) -> str:
        taken = self.token
        match = next(self.matches, None)
        self.token, self.start = (match[0], match.start()) if match else ("", len(self.text))
        if self.token in ("'", '"', "`"):
            raise InvalidProblemError(
                f"The quotation at character {self.start + 1} of {quoted(self.text)} never ends"
            )
        if self.token.startswith("not") and self.token.split() == ["not", "in"]:
            self.token = "not in"
        return taken

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.unexpected(f"'{token}'" if token else "an operator")
        self.advance()

    def unexpected(self, wanted: str) -> InvalidProblemError:
        found = quoted(self.token) if self.token else "the end"
        return InvalidProblemError(
            f"Expected {wanted}, not {found}, at character {self.start + 1} of {quoted(self.text)}"
        )

    def next_power(self) -> int:
        return _INFIX[self.token][0] if self.token in _INFIX else 0

    def expression(self, floor: int) -> Term:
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
                operator = _INFIX[self.advance()][1]
                right_first = operator in ("imp", "pow")
                operands = [term, self.expression(power - right_first)]
                while operator not in ("div", "mod") and _INFIX.get(self.token) == (
                    power,
                    operator,
                ):
                    self.advance()
                    operands.append(self.expression(power))
                term = checked_call(operator, operands)
        self.depth -= 1
        return term

    def sum(self, first: Term) -> Term:
        """One flat `add`, however long."""
        rest = []
        while self.next_power() == _ADD:
            rest.append((self.advance(), self.expression(_ADD)))
        if len(rest) == 1:
            return checked_call(_INFIX[rest[0][0]][1], (first, rest[0][1]))
        return checked_call(
            "add", [first, *(t if sign == "+" else _negated(t) for sign, t in rest)]
        )

    def comparisons(self, left: Term) -> Term:
        """`a < b <= c` is `a < b and b <= c`."""
        links = []
        while self.next_power() == _COMPARE:
            operator = _INFIX[self.advance()][1]
            right = self.expression(_COMPARE)
            if operator in ("in", "notin") and self.token == "..":
                self.advance()
                high = self.expression(_COMPARE)
                bounds = checked_call("ge", (left, right)), checked_call("le", (left, high))
                inside = Call("and", bounds)
                links.append(inside if operator == "in" else Call("not", (inside,)))
                break
            links.append(checked_call(operator, (left, right)))
            left = right
        if self.next_power() == _COMPARE:
            raise self.unexpected("'and' or 'or'")
        return links[0] if len(links) == 1 else Call("and", tuple(links))

    def operand(self) -> Term:
        token = self.token
        first = token[:1]
        is_quoted = first in "'\"`" and len(token) > 1
        if not (first.isalnum() or is_quoted or (first and first in "_([{+-!")) or token == "!=":
            raise self.unexpected("a value")
        self.advance()
        if first in "0123456789":
            if "." in token:
                raise UnsupportedError(f"Only integers are supported, not {quoted(token)}")
            return integer(token)
        if is_quoted:
            text = re.sub(r"\\(.)", r"\1", token[1:-1], flags=re.DOTALL)
            return self.variable(text) if first == "`" else self.builder.encode(text)
        if token == "(":
            term = self.expression(0)
            self.expect(")")
            return term
        if token in ("[", "{"):
            return checked_call("set", self.arguments("]" if token == "[" else "}"))
        if token in ("-", "+"):
            term = self.expression(_SIGN)
            return _negated(term) if token == "-" else checked_call("add", [term])
        if token in ("not", "!"):
            return checked_call("not", [self.expression(_NOT if token == "not" else _SIGN)])
        if token == "not(":
            return checked_call("not", self.arguments(")"))
        if self.token == "(":
            self.advance()
            return checked_call(token, self.arguments(")"))
        if token not in self.builder.by_name:
            if token in _CONSTANTS:
                return _CONSTANTS[token]
            if token in self.builder.symbols:
                return self.builder.symbols[token]
        return self.variable(token)

    def variable(self, name: str) -> Term:
        if name not in self.builder.by_name:
            raise unknown_variable(name, self.builder.by_name)
        return self.builder.by_name[name]

    def arguments(self, closer: str) -> list[Term]:
        found: list[Term] = []
        while self.token != closer:
            if found:
                if self.token != ",":
                    raise self.unexpected(f"',' or '{closer}'")
                self.advance()
            found.append(self.expression(0))
        self.advance()
        return found


def _negated(term: Term) -> Term:
    return -term if isinstance(term, int) and term < SYMBOL_BASE else checked_call("neg", [term])
