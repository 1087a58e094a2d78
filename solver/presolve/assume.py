"""Narrows a problem's domains to the user's choices."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from solver.base.errors import InvalidOptionError
from solver.base.options import Assumed, Choice
from solver.model import IntSet, Problem

if TYPE_CHECKING:
    from solver.presolve.budgets import Cap

Assumptions = Mapping[str, Assumed]


def chosen_codes(problem: Problem, assume: Assumptions) -> dict[int, IntSet]:
    """Each named variable's id, with the codes of the values chosen for it."""
    chosen = {}
    for name, choices in assume.items():
        if name not in problem.ids:
            raise _no_variable(problem, name)
        if isinstance(choices, dict):
            raise InvalidOptionError(f"assume gives {name!r} a budget, but it is no attribute")
        variable = problem.ids[name]
        listed = choices if isinstance(choices, list) else [choices]
        chosen[variable] = IntSet.of([_code_of(problem, variable, choice) for choice in listed])
    return chosen


def _no_variable(problem: Problem, name: str) -> InvalidOptionError:
    from solver.formats.words import suggestion

    if name[-1:] in ("!", "<", ">") and name[:-1].strip() in problem.ids:
        return InvalidOptionError(
            f"assume cannot compare the variable {name[:-1].strip()!r} with '{name[-1]}=': name it "
            "once with each value that it may take"
        )
    known = [*(attribute.name for attribute in problem.attributes), *problem.ids]
    close = suggestion(name.partition("(")[0].rstrip("<> "), known)
    return InvalidOptionError(f"assume names {name!r}, which is not a variable{close}")


class Choices(NamedTuple):
    """What `assume` says of one problem."""

    codes: dict[int, IntSet]
    budgets: "dict[str, list[Cap]]"
    """The caps of each entry that is a budget on an attribute."""
    written: Assumptions

    @staticmethod
    def of(problem: Problem, assume: Assumptions | None) -> "Choices":
        assume, budgets = assume or {}, {}
        if problem.attributes:
            from solver.presolve.budgets import chosen_caps, spelt_out

            assume = spelt_out(problem, assume)
            budgets = chosen_caps(problem, assume)
        values = {name: choice for name, choice in assume.items() if name not in budgets}
        return Choices(chosen_codes(problem, values), budgets, assume)

    @property
    def caps(self) -> "list[Cap]":
        return [cap for caps in self.budgets.values() for cap in caps]

    def notes(self) -> list[str]:
        """Warns of a budget that probably does not say what was meant."""
        found = []
        for name in self.budgets:
            if re.fullmatch(r"[-+0-9.]+", text := str(self.written[name])):
                found.append(
                    f"The total of {name!r} must be exactly {text}; for a budget, write '<={text}'"
                )
            if number := re.search(r"(?<![0-9])[1-9][0-9]{0,2}\.[0-9]00(?![0-9])", text):
                found.append(
                    f"In the budget on {name!r}, the point in {number[0]} is a decimal point"
                )
        return found

    def applied(self, problem: Problem) -> Problem:
        """The problem with narrower domains, and a constraint for each cap."""
        if self.budgets:
            from solver.presolve.budgets import with_caps

            problem = with_caps(problem, self.caps)
        return with_domains(problem, self.codes) if self.codes else problem


def assuming(problem: Problem, assume: Assumptions | None) -> Problem:
    return Choices.of(problem, assume).applied(problem)


def with_domains(problem: Problem, domains: Mapping[int, IntSet]) -> Problem:
    """The problem with some domains replaced by subsets of themselves."""
    variables = list(problem.variables)
    for i, domain in domains.items():
        written = variables[i].written
        if written is not None:
            written = tuple(
                v for v in written if (c := problem.encode(v)) is not None and c in domain
            )
        variables[i] = variables[i]._replace(domain=domain, written=written)
    return replace(problem, variables=tuple(variables))


def _code_of(problem: Problem, variable: int, choice: Choice) -> int:
    """Text matches a string first, and then the number or Boolean that it spells."""
    name, domain, written = problem.variables[variable]
    readings = [choice]
    if isinstance(choice, str):
        # The readers take 2.0 for 2. With three zeros, it may be two thousand.
        if number := re.fullmatch(r"\s*([+-]?[0-9]{1,20})([.,]00?)?\s*", choice):
            readings.append(int(number[1]))
        elif choice.lower() in ("true", "false"):
            readings.append(choice.lower() == "true")
    elif not isinstance(choice, bool):
        readings.append(str(choice))
    for reading in readings:
        code = problem.encode(reading)
        if code is not None and code in domain:
            return code
    if written is not None:
        values = [repr(value) for value in written]
    else:
        values = [f"{low}..{high}" if low < high else str(low) for low, high in domain.intervals]
    shown = ", ".join(values[:20]) + (", ..." if len(values) > 20 else "")
    is_list = isinstance(choice, str) and re.search(r"[,|]", choice)
    advice = ". To allow several, name the variable once with each" if is_list else ""
    raise InvalidOptionError(
        f"assume gives {name!r} the value {choice!r}; its values are {shown}{advice}"
    )
