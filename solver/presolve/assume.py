"""Narrows a problem's domains to the user's choices."""

import re
from collections.abc import Mapping
from dataclasses import replace

from solver.base.errors import InvalidOptionError
from solver.base.options import Choice
from solver.model import IntSet, Problem

Assumptions = Mapping[str, Choice | list[Choice]]


def chosen_codes(problem: Problem, assume: Assumptions) -> dict[int, IntSet]:
    """Each named variable's id, with the codes of the values chosen for it."""
    chosen = {}
    for name, choices in assume.items():
        if name not in problem.ids:
            raise InvalidOptionError(f"assume names {name!r}, which is not a variable")
        variable = problem.ids[name]
        listed = choices if isinstance(choices, list) else [choices]
        chosen[variable] = IntSet.of([_code_of(problem, variable, choice) for choice in listed])
    return chosen


def assuming(problem: Problem, assume: Assumptions | None) -> Problem:
    if not assume:
        return problem
    return with_domains(problem, chosen_codes(problem, assume))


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
    raise InvalidOptionError(f"assume gives {name!r} the value {choice!r}; its values are {shown}")
