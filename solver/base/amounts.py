"""Amounts with decimals: whole multiples of a unit inside the solver, and numbers in results."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fractions import Fraction

Amount = int | float
"""An integer if it is whole. Otherwise the nearest float, which prints exactly up to 15 digits."""


def exact(units: int, scale: int) -> "int | Fraction":
    """Returns `units / scale`."""
    if scale == 1:
        return units
    from fractions import Fraction  # Importing it takes as long as a small solve.

    return Fraction(units, scale)


def reported(number: "int | Fraction") -> Amount:
    """Returns the number as results give it."""
    return number.numerator if number.denominator == 1 else float(number)


def unscaled(units: int | None, scale: int) -> Amount | None:
    """Returns `units / scale` as results give it; None for None."""
    if units is None:
        return None
    return units / scale if units % scale else units // scale
