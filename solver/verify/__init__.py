"""Verifies solutions against the problem as it was read. It shares no code with the engine.

Every constraint is tested by its definition, in Python's unbounded integers.
"""

from solver.verify.checker import Checker

__all__ = ["Checker"]
