"""Counts a problem's solutions, or compiles them to a circuit, without enumerating them."""

from solver.queries.counting.circuit import Circuit, Selection
from solver.queries.counting.runs import compile_circuit, count

__all__ = ["Circuit", "Selection", "compile_circuit", "count"]
