"""Puts terms in the place of a constraint's variables."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

from solver.model import Constraint, Table, Term, Var
from solver.model.walk import rewritten


def substituted(constraint: Constraint, image_of: Callable[[int], Term]) -> Constraint:
    """Returns the constraint on the images of its variables. A table's must be variables."""
    if isinstance(constraint, Table):
        images = [image for image in map(image_of, constraint.columns) if isinstance(image, Var)]
        assert len(images) == len(constraint.columns)
        return replace(constraint, columns=tuple(image.id for image in images))
    if inner := getattr(constraint, "constraints", None):
        parts: dict[str, Any] = {"constraints": tuple([substituted(c, image_of) for c in inner])}
        return replace(constraint, **parts)
    parts = {
        field.name: rewritten(getattr(constraint, field.name), Var, lambda v: image_of(v.id))
        for field in fields(constraint)
    }
    return replace(constraint, **parts)
