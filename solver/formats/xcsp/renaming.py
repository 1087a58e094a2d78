"""The names and values that stand in XCSP3 for those that it cannot hold."""

import re
import unicodedata
from functools import cached_property
from math import prod

from solver.base.errors import UnsupportedError
from solver.model import (
    MAX_INTEGER,
    SYMBOL_BASE,
    Call,
    Intension,
    IntSet,
    Member,
    Problem,
    Table,
    Var,
)
from solver.model.expression import ARITIES
from solver.model.globals import AllDifferent, HybridTable
from solver.model.walk import children

_ID = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_CELL = re.compile(r"([A-Za-z][A-Za-z0-9_]*)((?:\[(?:0|[1-9][0-9]{0,6})\]){1,20})")
_SYMBOL = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_RESERVED = frozenset(
    (
        *ARITIES.keys() - {"notin"},
        *("card", "union", "inter", "diff", "sdiff", "hull", "djoint", "subset", "subseq"),
        *("supseq", "supset", "convex", "PI", "E", "fdiv", "fmod", "sqrt", "nroot", "exp", "ln"),
        *("log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "others"),
    )
)
_MOST_HOLES = 1_000_000


class Renaming:
    """`names` has the XCSP3 name of each variable, and `arrays` the sizes of each array.

    Some XCSP3 files use a keyword as an id. Other solvers refuse that, so a written file must not,
    but a solution should `keep_keywords` to match the file that it solves.
    """

    def __init__(self, problem: Problem, *, keep_keywords: bool = False) -> None:
        self._problem = problem
        self._refused = frozenset() if keep_keywords else _RESERVED
        own = [variable.name for variable in problem.variables]
        self.arrays = self._find_arrays(own)
        self._taken = {*self.arrays, *(name for name in own if _ID.fullmatch(name)), *_RESERVED}
        self._next_suffix: dict[str, int] = {}
        self.names = [name if self._is_valid(name) else self.fresh_id(name) for name in own]

    def _is_valid(self, name: str) -> bool:
        if "[" in name:
            return name.partition("[")[0] in self.arrays and bool(_CELL.fullmatch(name))
        return bool(_ID.fullmatch(name)) and name not in self._refused

    def _find_arrays(self, names: list[str]) -> dict[str, tuple[int, ...]]:
        cells: dict[str, list[tuple[int, ...]]] = {}
        for name in names:
            if cell := _CELL.fullmatch(name):
                cells.setdefault(cell[1], []).append(cell_index(name))
        arrays = {}
        holes_left = _MOST_HOLES
        for array, indexes in cells.items():
            is_taken = array in self._refused or array in self._problem.ids
            if is_taken or len(set(map(len, indexes))) > 1:
                continue
            sizes = tuple(max(axis) + 1 for axis in zip(*indexes, strict=True))
            if (holes := prod(sizes) - len(indexes)) <= holes_left:
                arrays[array] = sizes
                holes_left -= holes
        return arrays

    def fresh_id(self, name: str) -> str:
        """An id like `name` that nothing else has."""
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        stem = re.sub(r"[^A-Za-z0-9_]+", "_", plain).strip("_")
        candidate = stem = stem if stem[:1].isalpha() else f"v{stem}"
        while candidate in self._taken:
            self._next_suffix[stem] = self._next_suffix.get(stem, 1) + 1
            candidate = f"{stem}_{self._next_suffix[stem]}"
        self._taken.add(candidate)
        return candidate

    @cached_property
    def symbolic(self) -> frozenset[int]:
        """The variables that have a string value."""
        variables = self._problem.variables
        return frozenset(i for i, v in enumerate(variables) if v.domain.max >= SYMBOL_BASE)

    @cached_property
    def strings_are_symbols(self) -> bool:
        """Whether XCSP3's syntax can hold the strings as they are."""
        problem = self._problem
        return all(problem.variables[i].domain.min >= SYMBOL_BASE for i in self.symbolic) and all(
            _SYMBOL.fullmatch(symbol) for symbol in problem.symbols
        )

    @cached_property
    def numbers(self) -> list[int] | None:
        """The integer that a written file has for each string; None if it keeps them."""
        problem = self._problem
        if not problem.symbols:
            return None
        if self.strings_are_symbols and self._solvers_take_symbols():
            return None
        # A string equals no number, so its number must lie above all that it could meet.
        parts: list[object] = [problem.variables[i].domain for i in self.symbolic]
        parts += filter(self._has_strings, (*problem.constraints, problem.objective))
        first = 10 ** len(str(self._magnitude(tuple(parts))))
        if first + len(problem.symbols) > MAX_INTEGER:
            raise UnsupportedError("XCSP3 cannot hold these strings beside such large integers")
        return list(range(first, first + len(problem.symbols)))

    def _solvers_take_symbols(self) -> bool:
        """XCSP3's tools know symbols only in a few constraints, and never beside integers."""
        problem = self._problem
        if not self.symbolic or not self._taken.isdisjoint(problem.symbols):
            return False
        declared = {value for i in self.symbolic for value in problem.variables[i].written or ()}
        if not declared.issuperset(problem.symbols):
            return False  # Only a domain declares a symbol, and filtering may have removed it.
        kinds = {(name.partition("[")[0], i in self.symbolic) for i, name in enumerate(self.names)}
        if len(kinds) > len(dict(kinds)) or self._has_strings(problem.objective):
            return False
        for c in filter(self._has_strings, problem.constraints):
            if not c.scope or not self.symbolic.issuperset(c.scope):
                return False
            if isinstance(c, Table):
                if not c.relation.rows.size or c.relation.rows.min() < SYMBOL_BASE:
                    return False
            elif isinstance(c, Member):
                if not c.values or c.values.min < SYMBOL_BASE:
                    return False
            elif not isinstance(c, Intension) and (not isinstance(c, AllDifferent) or c.excepted):
                return False
        return True

    def _has_strings(self, part: object) -> bool:
        if isinstance(part, Table):
            has_codes = part.relation.rows.max(initial=0) >= SYMBOL_BASE
            return bool(has_codes) or not self.symbolic.isdisjoint(part.columns)
        if isinstance(part, HybridTable):
            part = (part.terms, part.cells)
        if isinstance(part, Var):
            return part.id in self.symbolic
        if isinstance(part, IntSet):
            return bool(part) and part.max >= SYMBOL_BASE
        if isinstance(part, int):
            return part >= SYMBOL_BASE
        return any(map(self._has_strings, children(part)))

    def _magnitude(self, part: object) -> int:
        """A bound on the numbers in `part` and on those that its expressions can compute."""
        if isinstance(part, Table):
            rows = part.relation.rows
            largest = int(rows.max(where=rows < SYMBOL_BASE, initial=0))
            return max(largest, self._magnitude(tuple(map(Var, part.columns))))
        if isinstance(part, HybridTable):
            part = (part.terms, part.cells)
        if isinstance(part, Var):
            part = self._problem.variables[part.id].domain
        if isinstance(part, IntSet):
            numbers = part & IntSet.between(-MAX_INTEGER, MAX_INTEGER)
            return max(-numbers.min, numbers.max) if numbers else 0
        if isinstance(part, int):
            return abs(part) if part < SYMBOL_BASE else 0
        inner = [self._magnitude(item) for item in children(part)]
        operator = part.operator if isinstance(part, Call) else None
        if operator in ("add", "sub", "dist"):
            return sum(inner)
        if operator in ("mul", "sqr", "pow"):
            inner = [max(bound, 1) for bound in inner]
            exponent = 2 if operator == "sqr" else min(inner.pop(), 64) if operator == "pow" else 1
            return min(int(prod(inner) ** exponent), MAX_INTEGER)
        return max([1, *inner])


def cell_index(name: str) -> tuple[int, ...]:
    return tuple(map(int, name.partition("[")[2][:-1].split("][")))
