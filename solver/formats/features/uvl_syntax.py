"""Parses one line of UVL: a feature with its attributes, or a constraint."""

import re

import cython

from solver.base.errors import InputError, InvalidProblemError, UnsupportedError
from solver.formats.builder import Builder
from solver.formats.features.formulas import Formula, negated
from solver.formats.functional import too_deep
from solver.formats.words import quoted, suggestion

NUMBER = re.compile(r"-?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?")

_ARITHMETIC = frozenset(("==", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/"))
_FUNCTIONS = ("sum", "avg", "len", "floor", "ceil")
_CLOSERS = {"{": "}", "[": "]", "(": ")"}


def unquoted(token: str) -> str:
    """The name that a token spells."""
    if token[0] == '"' and len(token) > 2:
        return token[1:-1]
    if not (token[0].isalnum() or token[0] == "_"):
        raise InvalidProblemError(f"Expected a name, not {quoted(token)}")
    return token


def feature_of(tokens: list[str]) -> tuple[str, dict[str, str], list[list[str]]]:
    """A feature's name, the text of its plain attributes, and the tokens of its own constraints."""
    if len(tokens) > 1 and tokens[1] not in ("{", ".", "cardinality"):
        if tokens[0] in ("Integer", "Real", "String"):
            raise UnsupportedError(f"Typed features are not supported, such as this {tokens[0]}")
        tokens = tokens[1:] if tokens[0] == "Boolean" else tokens
    name, attributes, constraints = unquoted(tokens[0]), {}, []
    if len(tokens) == 1:
        return name, {}, []
    if tokens[1] == "cardinality":
        raise UnsupportedError("Feature cardinalities are not supported")
    if tokens[1] == ".":
        raise UnsupportedError("Features of imported models are not supported")
    if tokens[1] != "{" or tokens[-1] != "}":
        raise InvalidProblemError(
            f"Expected the end of the line or attributes in braces, not {quoted(tokens[1])}; "
            "a name with blanks or signs in it needs double quotes"
        )
    for key, *value in _items(tokens[2:-1]):
        if key == "constraint" and value:
            constraints.append(value)
        elif key == "constraints" and value[:1] == ["["] and value[-1] == "]":
            constraints += _items(value[1:-1])
        elif len(value) == 1:
            attributes[unquoted(key)] = value[0]
        elif value and _CLOSERS.get(value[0]) != value[-1] and value[0][0] not in "'\"":
            raise InvalidProblemError(f"The attribute {quoted(key)} has more than one value")
    return name, attributes, constraints


def _items(tokens: list[str]) -> list[list[str]]:
    """Splits at the commas outside brackets."""
    items: list[list[str]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token in _CLOSERS) - (token in ("}", "]", ")"))
        if depth < 0:
            raise InvalidProblemError(f"The {quoted(token)} closes nothing")
        if token == "," and not depth:
            items.append([])
        else:
            items[-1].append(token)
    return [item for item in items if item]


@cython.final
@cython.cclass
class ConstraintParser:
    """From tightest to loosest: `!`, `&`, `|`, `=>`, `<=>`. The last two group from the left."""

    _features: dict[str, int]
    _literals: dict[str, int]
    _namespace: str
    _builder: Builder
    _tokens: list[str]

    def __init__(self, features: dict[str, int], namespace: str, builder: Builder) -> None:
        self._features, self._namespace, self._builder = features, namespace, builder
        # By token, so that most operands take one look-up.
        self._literals = {f'"{name}"': number for name, number in features.items()}
        self._literals |= {n: k for n, k in features.items() if n[0].isalnum() or n[0] == "_"}

    def parse(self, tokens: list[str]) -> Formula:
        if not _ARITHMETIC.isdisjoint(tokens):
            used = [f for f in _FUNCTIONS if f in tokens and f not in self._features]
            such = f"{used[0]}()" if used else min(_ARITHMETIC.intersection(tokens))
            raise UnsupportedError(f"Arithmetic constraints are not supported, such as {such!r}")
        self._tokens = ["", *reversed(tokens)]
        formula = self._chain("<=>", 0)
        if self._tokens[-1]:
            raise self._unexpected(self._tokens[-1], "an operator")
        return formula

    def _unexpected(self, token: str, wanted: str) -> InputError:
        return InvalidProblemError(
            f"Expected {wanted}, not {quoted(token) if token else 'the end'}"
        )

    @cython.cfunc
    def _chain(self, sign: str, depth: cython.int) -> Formula:
        tokens, is_iff = self._tokens, sign == "<=>"
        formula = self._chain("=>", depth) if is_iff else self._disjunction(depth)
        while tokens[-1] == sign:
            tokens.pop()
            depth += 2
            if is_iff:
                formula = "iff", [formula, self._chain("=>", depth)]
            else:
                formula = "or", [negated(formula), self._disjunction(depth)]
        return formula

    @cython.cfunc
    def _disjunction(self, depth: cython.int) -> Formula:
        if depth > self._builder.limits.depth:
            raise too_deep(self._builder)
        tokens: list[str] = self._tokens
        literals: dict[str, int] = self._literals
        alternatives: list[Formula] = []
        factors: list[Formula] = []
        while True:
            is_denied: cython.bint = False
            while (token := tokens.pop()) == "!":
                is_denied = not is_denied
            if (number := literals.get(token)) is not None and tokens[-1] != ".":
                factors.append(-number if is_denied else number)
            else:
                operand = self._other_operand(token, depth)
                factors.append(negated(operand) if is_denied else operand)
            if tokens[-1] != "&":
                alternatives.append(factors[0] if len(factors) == 1 else ("and", factors))
                factors = []
                if tokens[-1] != "|":
                    return alternatives[0] if len(alternatives) == 1 else ("or", alternatives)
            tokens.pop()

    @cython.cfunc
    def _other_operand(self, token: str, depth: cython.int) -> Formula:
        tokens = self._tokens
        if token == "(":
            formula = self._chain("<=>", depth + 1)
            if tokens[-1] != ")":
                raise self._unexpected(tokens[-1], "an operator or ')'")
            tokens.pop()
            return formula
        if not token or token in ("&", "|", ")", "=>", "<=>"):
            raise self._unexpected(token, "a feature")
        name = unquoted(token)
        if tokens[-1] == "." and len(tokens) > 2:
            if name != self._namespace:
                such = quoted(f"{name}.{tokens[-2]}")
                raise UnsupportedError(
                    f"Attributes and imports in a constraint are not supported: {such}"
                )
            tokens.pop()
            name = unquoted(tokens.pop())
        if name not in self._features:
            raise InvalidProblemError(
                f"There is no feature {quoted(name)}{suggestion(name, self._features)}"
            )
        return self._features[name]
