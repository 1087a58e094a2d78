import random
from dataclasses import replace

import solver
from tests.solver.formats.helpers import json_problem, solutions
from tests.solver.formats.workbooks import zipped

FILES = {
    "engines.csv": "Engines\nengine,Base,Sport,Notes\npetrol,x,x,\ndiesel,,x,new",
    "paint.csv": "trim,colour,Price\nBase,white,\nSport,red,600",
    "towing forbidden.csv": "engine,colour\ndiesel,red",
    "white forbidden.csv": "trim,colour\nSport,white",
    "_old.csv": "a,b\n1,2",
}


def test_a_workbook_is_described():
    found = solver.describe(zipped(FILES))
    old, engines, paint, *_ = found.sheets
    assert (old.taken_for, engines.is_cross_table, engines.rows) == ("nothing", True, 3)
    assert (len(engines.passed_over), paint.attributes) == (2, ["Price"])
    assert found.links["trim"] == ["engines", "paint", "white forbidden"]
    assert found.impossible_values == {"engine": ["diesel"]}
    assert (found.redundant_rules, found.unchecked_rules) == (["white forbidden"], 0)


def test_a_problem_without_solutions_has_its_conflict_described():
    found = solver.describe(zipped({"a.csv": "x\n1", "b.csv": "x\n2", "c.csv": "y\n1"}))
    assert (found.status, found.conflict.constraints) == ("unsat", ["a", "b"])


def test_redundant_rules_agree_with_brute_force():
    rng, verdicts = random.Random(1), set()
    for _ in range(40):
        rules = [{"type": "allDifferent", "scope": rng.sample("xyz", 2)}]
        for form in rng.choices(["{} <= {}", "{} + {} > 0", "2 / {} >= {} - 3", "{} != {}"], k=3):
            rules.append({"type": "expression", "expression": form.format(*rng.sample("xyz", 2))})
        data = json_problem(dict.fromkeys("xyz", (0, 1, 2)), *rules)
        problem = solver.read(data)
        if not (every := solutions(problem)):
            continue
        found, kept = solver.describe(data), problem.constraints
        for i in range(len(kept)):
            is_implied = solutions(replace(problem, constraints=kept[:i] + kept[i + 1 :])) == every
            assert (problem.constraint_name(i) in found.redundant_rules) == is_implied
            verdicts.add(is_implied)
    assert verdicts == {True, False}
