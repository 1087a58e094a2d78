"""Meta-constraints and reified constraints, whichever format holds them."""

from collections.abc import Sequence

from solver.base.errors import InvalidProblemError
from solver.formats.builder import Builder
from solver.formats.words import quoted
from solver.model import Constraint, Intension, Term, Var
from solver.model.globals import CONNECTIVES, Meta


def check_arity(connective: str, count: int) -> None:
    least, most = CONNECTIVES[connective]
    if count < least or (most is not None and count > most):
        wanted = f"{least} constraint{'s' * (least > 1)}{' or more' * (most is None)}"
        raise InvalidProblemError(f"'{connective}' takes {wanted}, not {count}")


def reify(
    builder: Builder, first: int, flags: Sequence[tuple[str, Term]], name: str | None
) -> None:
    """Ties a flag to the conjunction of the builder's constraints from the position `first` on.

    `flags` holds each of the attributes of reification that the constraint has, with its term.
    """
    (attribute, flag), *others = flags
    if others:
        raise InvalidProblemError(f"A constraint has '{attribute}' or '{others[0][0]}', not both")
    if isinstance(flag, Var):
        variable, domain, _ = builder.variables[flag.id]
        if domain.min < 0 or domain.max > 1:
            raise InvalidProblemError(
                f"{quoted(variable)} reifies a constraint, but is not 0/1 or Boolean"
            )
    elif flag not in (0, 1):
        raise InvalidProblemError(f"'{attribute}' takes a variable that is 0/1 or Boolean")
    constraint = builder.take_as_one(first)
    object.__setattr__(constraint, "name", None)  # It is not shared yet.
    pair: tuple[Constraint, ...] = (Intension(flag), constraint)
    connective = "iff" if attribute == "reifiedBy" else "ifThen"
    builder.add(Meta(connective, pair[::-1] if attribute == "hreifiedTo" else pair, name=name))


def as_reified(meta: Meta) -> tuple[str, Var, Constraint] | None:
    """The inverse of `reify`: the attribute, the flag and the constraint; None if it is not so."""
    if meta.connective not in ("iff", "ifThen") or len(meta.constraints) != 2:
        return None
    attributes = ("reifiedBy",) * 2 if meta.connective == "iff" else ("hreifiedFrom", "hreifiedTo")
    for attribute, flag, other in zip(
        attributes, meta.constraints, meta.constraints[::-1], strict=True
    ):
        if isinstance(flag, Intension) and isinstance(flag.expression, Var):
            return None if isinstance(other, Meta) else (attribute, flag.expression, other)
    return None
