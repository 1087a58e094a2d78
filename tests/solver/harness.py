"""Checks any algorithm on any small problem: its solutions, and its consistency at every node."""

import itertools
from dataclasses import fields
from typing import get_args

import solver
from solver.api.algorithms import ALGORITHMS
from solver.base.budget import Budget
from solver.base.context import RunContext
from solver.base.options import Options
from solver.base.policy import Policy
from solver.flatten.network import Network
from solver.flatten.posting import build_network
from tests.solver import definitions
from tests.solver.problems import as_tuples, brute_force

# For each claimed consistency, the weakest and the strongest filtering that it allows.
BOUNDS = {
    "AC": (definitions.gac, definitions.gac),
    "GAC": (definitions.gac, definitions.gac),
    "up to GAC": (None, definitions.gac),
    "maxRPWC": (definitions.maxrpwc, definitions.maxrpwc),
    "between GAC and fPWC": (definitions.gac, definitions.fpwc),
    "fPWC": (definitions.fpwc, definitions.fpwc),
    # Its exact fixpoint depends on the graph that the solver chose: see the relational tests.
    "R(*,m)C": (definitions.gac, definitions.solutions_only),
}


def variants():
    """Every registered name with every combination of its own options."""
    types = {option.name: option.type for option in fields(Options)}
    for name, algorithm in ALGORITHMS.items():
        choices = [
            (2, 3, 4, "cluster") if option == "m" else get_args(get_args(types[option])[0])
            for option in algorithm.options
        ]
        assert all(choices), f"list values to try for each option of {name}"
        for values in itertools.product(*choices):
            own = dict(zip(algorithm.options, values, strict=True))
            if (own.get("m"), own.get("clusters")) != ("cluster", "none"):
                yield {"algorithm": name, **own}


def label(options):
    return ",".join(map(str, options.values()))


def network_of(problem, **options):
    algorithm = ALGORITHMS[options.get("algorithm", "auto")]
    context = RunContext(algorithm.with_defaults(Options(**options)), Budget())
    return build_network(problem, algorithm.policy("preprocess"), context)


def unposted_network(problem):
    return Network(problem, Policy(), RunContext(Options(), Budget()))


def check_solutions(problem, expected=None, **options):
    """The solver must list exactly the solutions that brute force finds, each once."""
    expected = brute_force(problem) if expected is None else expected
    result = solver.solve(problem, solutions="all", keep=len(expected) + 1, **options)
    assert result.stopped_by is None
    assert sorted(as_tuples(result)) == expected
    assert result.solution_count == len(expected)
    assert result.status == ("sat" if expected else "unsat")
    return result


def check_consistency(network, rng, weakest, strongest, relations=None, steps=25):
    """Removes and assigns values and backtracks at random.

    After each propagation the domains must lie between `strongest` and `weakest`, two functions of
    `definitions`; pass None as `weakest` to ask only for soundness. After each backtrack they must
    be as they were.
    """
    engine = network.engine
    count = len(network.problem.variables)
    relations = definitions.relations_of(network.problem) if relations is None else relations

    def domains():
        return [set(engine.values(x)) for x in range(count)]

    def propagate(before):
        actual = domains() if engine.propagate() else None
        least = strongest(relations, before)
        assert _within(least, actual), f"pruned too much: {before} -> {actual}, not {least}"
        if weakest is not None:
            most = least if weakest is strongest else weakest(relations, before)
            assert _within(actual, most), f"pruned too little: {before} -> {actual}, not {most}"
        return actual is not None

    if not propagate([set(variable.domain) for variable in network.problem.variables]):
        return
    saved = []
    for _ in range(steps):
        unfixed = [x for x in range(count) if engine.size(x) > 1]
        if unfixed and (not saved or rng.random() < 0.7):
            # Without a new level, the change is like a refutation.
            if not saved or rng.random() < 0.75:
                saved.append(domains())
                engine.push()
            for x in rng.sample(unfixed, min(len(unfixed), rng.choice((1, 1, 2, 3)))):
                values = engine.values(x)
                kept = rng.choice((1, len(values) - 1, rng.randint(1, len(values) - 1)))
                assert engine.keep_values(x, rng.sample(values, kept))
            if propagate(domains()):
                continue
        if not saved:
            return
        engine.pop()
        assert domains() == saved.pop()


def _within(inner, outer):
    if inner is None or outer is None:
        return inner is None
    return all(a <= b for a, b in zip(inner, outer, strict=True))
