"""Posts a problem's constraints with an algorithm, and what it cannot take with the defaults."""

from solver.engine.program import Program
from solver.flatten.algorithms import ac3bit, ct
from solver.flatten.network import Network
from solver.flatten.simplify_tables import post_clauses, simplified
from solver.model import Constraint, Intension, IntSet, Member, Table


def post_problem(network: Network) -> None:
    policy = network.policy
    constraints = [c for c in network.problem.constraints if not _apply_unary(network, c)]
    if network.engine.refuted:
        return
    if policy.post is not None:
        constraints = policy.post(network, constraints)
        network.notes += _fallback_notes(network, constraints)
    if network.problem.objective is not None:
        from solver.flatten.terms_entry import post_objective

        network.objective = post_objective(network, network.problem.objective)
    post_defaults(network, constraints, policy.simplifies_tables)


def post_defaults(network: Network, constraints: list[Constraint], presolve: bool = False) -> None:
    """`ac3bit` for binary tables, `ct` for the others, and the rest on their own propagators."""
    to_tabulate: list[Constraint] = []
    while constraints or network.derived:
        to_tabulate += [c for c in constraints if isinstance(c, Table)]
        if others := [c for c in constraints if not isinstance(c, Table)]:
            from solver.flatten.terms_entry import post

            to_tabulate += post(network, others)
        derived, network.derived = network.derived, []
        constraints = [c for c in derived if not _apply_unary(network, c)]
    tables, left = network.tables.split(to_tabulate)
    assert not left, "only tables and small expressions come this far"
    if presolve:
        tables = post_clauses(network.engine, simplified(network, tables))
    ct.post_tables(network, ac3bit.post_tables(network.engine, tables))


def _apply_unary(network: Network, constraint: Constraint) -> bool:
    """Narrows the domain if the constraint is on one variable or none; says whether it did."""
    engine = network.engine
    if not isinstance(constraint, Member | Table | Intension) or len(constraint.scope) > 1:
        return False
    network.budget.check()
    if not constraint.scope:
        assert isinstance(constraint, Intension)
        if not Program(constraint.expression, ()).truth_table(engine, ()):
            engine.refute()
        return True
    (x,) = constraint.scope
    if isinstance(constraint, Member):
        kept = _restricted(network.domains[x], constraint.values, constraint.positive)
        if not engine.has_bits(x) and len(kept.intervals) > 1:
            from solver.propagators.arithmetic.holes import Holes

            if not engine.keep_between(x, kept.min, kept.max):
                engine.refute()
            Holes(engine, x, kept)
            return True
    elif engine.has_bits(x) and (unary := network.tables.small(constraint)):
        listed = network.domains[x]
        if not unary.relation.has_stars:
            listed = IntSet.of(listed.to_array()[unary.relation.rows[:, 0]].tolist())
        kept = _restricted(network.domains[x], listed, unary.relation.positive)
    else:
        return False
    is_interval = len(kept.intervals) == 1
    if not (
        engine.keep_between(x, *kept.intervals[0]) if is_interval else engine.keep_values(x, kept)
    ):
        engine.refute()
    return True


def _restricted(domain: IntSet, listed: IntSet, positive: bool) -> IntSet:
    return domain & listed if positive else domain - listed


def _fallback_notes(network: Network, left: list[Constraint]) -> list[str]:
    counts: dict[str, int] = {}
    for constraint in left:
        small = network.tables.small(constraint)
        if small is None:
            fate = "neither tables nor small expressions, and ran on their own propagators"
        elif network.policy.binary_only and len(small.scope) > 2:
            fate = "not binary and ran on ct"
        else:
            default = "ac3bit" if ac3bit.takes(network.engine, small) else "ct"
            fate = f"too large for {network.options.algorithm} and ran on {default}"
        counts[fate] = counts.get(fate, 0) + 1
    return [
        f"{count} constraints are {fate}" if count > 1 else f"1 constraint is {_singular(fate)}"
        for fate, count in counts.items()
    ]


def _singular(fate: str) -> str:
    return fate.replace("tables nor small expressions", "a table nor a small expression").replace(
        "their own propagators", "its own propagator"
    )
