"""DIMACS and UVL, against their definitions evaluated on every assignment."""

import random
from itertools import product

import pytest

import solver
from solver.base.errors import InvalidProblemError, TooLargeError, UnsupportedError
from solver.base.limits import Limits
from solver.formats import read, write
from solver.formats.features import formulas, uvl
from solver.model.cnf import has_cnf
from solver.presolve import bundle
from solver.verify import Checker
from tests.solver.formats.helpers import (
    EXAMPLES,
    SAMPLES,
    Trickle,
    json_problem,
    refusal,
    solutions,
)
from tests.solver.queries.configurator.oracle import routes

BINARY = {
    "&": lambda a, b: a and b,
    "|": lambda a, b: a or b,
    "=>": lambda a, b: b or not a,
    "<=>": lambda a, b: a == b,
}


def check_every_way(rng, data, expected, monkeypatch):
    problem = read(data)
    assert solutions(problem) == solutions(b"".join(write(problem, "json"))) == expected
    assert solver.solve(problem, solutions="all", keep=0).solution_count == len(expected)
    x, value = rng.randrange(len(problem.variables)), rng.random() < 0.5
    left = [values for values in expected if values[x] == value]
    for route, ask in routes(problem, monkeypatch).items():
        result = ask(assume={problem.variables[x].name: value}, count=True)
        domains = [sorted({values[y] for values in left}) for y in range(len(problem.variables))]
        assert (result.count, list(result.domains.values())) == (str(len(left)), domains), route
        assert bool(result.conflict) != bool(left)
    uncounted = solver.configure(problem, assume={problem.variables[x].name: value})
    assert list(uncounted.domains.values()) == domains


def test_random_clauses(monkeypatch):
    sizes = set()
    for seed in range(40):
        rng = random.Random(seed)
        count = rng.randint(1, 10)
        clauses = [
            [rng.choice((-1, 1)) * rng.randint(1, count) for _ in range(rng.choice((2, 3, 3, 4)))]
            for _ in range(rng.randint(0, 4 * count))
        ]
        text = f"p cnf {count} {len(clauses)}\n"
        text += "".join(f"{' '.join(map(str, clause))} 0\n" for clause in clauses)
        expected = {
            values
            for values in product((False, True), repeat=count)
            if all(any(values[abs(n) - 1] == (n > 0) for n in clause) for clause in clauses)
        }
        check_every_way(rng, text.encode(), expected, monkeypatch)
        sizes.add(min(len(expected), 2))
    assert sizes == {0, 1, 2}


def random_formula(rng, count, depth):
    """Its text with no more brackets than it needs, its precedence, and its test."""
    if depth == 0:
        x = rng.randrange(count)
        return f"F{x}", -1, lambda values: values[x]
    left, left_rank, first = random_formula(rng, count, rng.randrange(depth))
    if rng.random() < 0.25:
        return f"!({left})" if left_rank >= 0 else f"!{left}", -1, lambda v: not first(v)
    right, right_rank, second = random_formula(rng, count, depth - 1)
    rank, sign = rng.choice(list(enumerate(BINARY)))
    left = f"({left})" if left_rank > rank else left
    right = f"({right})" if right_rank >= rank else right
    return f"{left} {sign} {right}", rank, lambda v: BINARY[sign](first(v), second(v))


def random_model(rng):
    lines, tests, count = ["features"], [lambda values: values[0]], 0

    def feature(depth):
        nonlocal count
        parent, count = count, count + 1
        lines.append(" " * (2 * depth + 1) + f"F{parent}")
        while count < 6 and (count == 1 or rng.random() < 0.4):
            size = rng.randint(1, 4)
            kinds = {"mandatory": (size, size), "optional": (0, size), "or": (1, size)}
            kinds |= {"alternative": (1, 1), "[2]": (2, 2), "[2..*]": (2, size), "[0..2]": (0, 2)}
            kind = rng.choice(list(kinds))
            lines.append(" " * (2 * depth + 2) + kind)
            members = [feature(depth + 1) for _ in range(size)]

            def holds(values, members=members, bounds=kinds[kind]):
                chosen = sum(values[member] for member in members)
                return bounds[0] <= chosen <= bounds[1] if values[parent] else not chosen

            tests.append(holds)
        return parent

    feature(0)
    rules = [random_formula(rng, count, 4) for _ in range(rng.randint(0, 2))]
    lines += ["constraints", *(f" {text}" for text, _, _ in rules)]
    return "\n".join(lines).encode(), count, tests + [test for _, _, test in rules]


def test_random_trees_and_constraints(monkeypatch):
    for seed in range(40):
        monkeypatch.setattr(formulas, "MOST_CLAUSES", 400 if seed % 3 else 1)
        monkeypatch.setattr(uvl, "MOST_PAIRWISE", 100 if seed % 2 else 1)
        rng = random.Random(seed)
        data, count, tests = random_model(rng)
        if count <= 11:
            every = product((False, True), repeat=count)
            expected = {values for values in every if all(test(values) for test in tests)}
            check_every_way(rng, data, expected, monkeypatch)


@pytest.mark.parametrize("ending", [b"\n", b"\r\n", b"\r"])
@pytest.mark.parametrize(
    ("name", "variables", "count"),
    [
        ("named.cnf", ["car", "tow bar", "_helper", "x4", "x5"], 10),
        ("corners.uvl", ["Type", "or", "Größe", "64bit"], 2),
    ],
)
def test_the_corners_of_each_syntax(name, variables, count, ending):
    problem = read(Trickle((SAMPLES / name).read_bytes().replace(b"\n", ending), 7))
    assert (list(problem.ids), len(solutions(problem)), problem.notes) == (variables, count, ())


def test_comments_name_variables_once_however_many_there_are():
    comments = "".join(f"c {n} feature{min(n, 9000)}\n" for n in range(1, 9002))
    problem = read(f"{comments}p cnf 9001 1\n1 0\n%\n0\n".encode())
    assert list(problem.ids)[-2:] == ["feature9000", "feature9000 #9001"]
    assert list(read(b"c 3 colours in all\np cnf 3 0").ids) == ["x1", "x2", "x3"]


def test_numeric_attributes_are_totals_and_rules_have_names():
    laptop = EXAMPLES / "laptop.uvl"
    price = solver.configure(laptop, assume={"Graphics": True}).totals["price"]
    assert (price.min, price.min_by_value["HDMI"]["true"]) == (1088.99, 1112.99)
    conflict = solver.configure(laptop, assume={"Graphics": True, "13 inch": True}).conflict
    assert conflict.constraints == [
        "alternative under Screen, line 7",
        'line 24: Graphics => "16 inch" & SSD',
    ]
    violation = Checker(read(SAMPLES / "named.cnf")).violation([1, 0, 1, 0, 0])
    assert violation.startswith("The constraint 'clause 3: !_helper | tow bar'")


@pytest.mark.parametrize(
    ("text", "kind", "words", "line"),
    [
        ("p wcnf 1 1 9\n3 1 0", UnsupportedError, "'wcnf'", 1),
        ("p cnf 2 1\ne 1 2 0\n1 0", UnsupportedError, "Quantifiers", 2),
        ("p cnf 2 1\n\nx1 2 0", UnsupportedError, "XOR", 3),
        ("c\np cnf 2 2\n1 0\n1 -3 0", InvalidProblemError, "no variable 3", 4),
        ("p cnf 2 1\n1 -99999999999999999999 0", InvalidProblemError, "a literal", 2),
        ("p cnf 2 1\n1-2 0", InvalidProblemError, "'1-2'", 2),
        ("p cnf 2 2\n1 2 0\n", InvalidProblemError, "cut short", None),
        ("p cnf 999999999 1\n1 0", TooLargeError, "variables", None),
        ("p cnf 1 999999999\n1 0", TooLargeError, "constraints", None),
        ("imports\n sub as s\nfeatures\n A", UnsupportedError, "Imports", 2),
        ("features\n A\n  or\n   Integer B", UnsupportedError, "Typed features", 4),
        ("features\n A cardinality [1..3]", UnsupportedError, "Feature cardinalities", 2),
        ("features\n A {w 1}\nconstraints\n sum(w) < 3", UnsupportedError, "sum()", 4),
        ("features\n A {w 1}\nconstraints\n A.w > 3", UnsupportedError, "Arithmetic", 4),
        ("features\n Alpha\nconstraints\n Alpah", InvalidProblemError, "mean 'Alpha'", 4),
        ("features\n A\nconstraints\n A &", InvalidProblemError, "a feature", 4),
        ("features\n A\n  B", InvalidProblemError, "mandatory, optional", 3),
        ("features\n A\n  or\n   A", InvalidProblemError, "twice", 4),
        ("features\n A\n B", InvalidProblemError, "one root", 3),
        ("features\n A\n    or\n      B\n   or", InvalidProblemError, "indentation", 5),
        ("features\n A\n  or\n   tow bar", InvalidProblemError, "double quotes", 4),
        ("features\n A {w 1", InvalidProblemError, "never closed", 2),
        ("features\n A\nconstraints\n " + "(" * 999 + "A" + ")" * 999, TooLargeError, "deep", 4),
    ],
    ids=lambda part: part if isinstance(part, str) and len(part) < 22 and "\n" not in part else "",
)
def test_the_rest_is_refused_by_name(text, kind, words, line):
    error = refusal(text.encode(), kind)
    assert (words in error.detail, error.location) == (True, line and f"line {line}")


@pytest.mark.parametrize(
    ("start", "piece"),
    [
        (b"p cnf 1 1\n", b"1 0\n"),
        (b"p cnf 1 1\n", b"1\n"),
        (b"features\n A\nconstraints\n", b" A\n"),
    ],
)
def test_an_endless_file_is_refused_at_the_limit(start, piece):
    class Endless:
        first = start

        def read(self, size):
            first, self.first = self.first, b""
            return first + piece * 10_000

    refusal(Endless(), TooLargeError, limits=Limits(constraints=50_000, tuples=50_000))


def test_clauses_that_are_written_one_by_one_are_bundled(monkeypatch):
    monkeypatch.setattr(bundle, "FEWEST_CLAUSES", 1)
    forms = ["{} or {}", "{} -> not {}", "not ({} and {})", "{} == 0 or {} != 0", "{} == {}"]
    bundles = 0
    for seed in range(25):
        rng = random.Random(seed)
        rules = [form.format(*rng.choices("abcdef", k=2)) for form in rng.choices(forms, k=5)]
        row = rng.choices((0, 1, 1, "*"), k=3)
        rules.append({"type": "table", "scope": rng.sample("abcdef", 3), "forbidden": [row]})
        data = json_problem({**dict.fromkeys("abcde", (0, 1)), "f": (0, 1, 2)}, *rules)
        problem = bundle.bundled(read(data), solver.Budget())
        assert solutions(problem) == solutions(data)
        assert solver.configure(data, count=True).count == str(len(solutions(data)))
        bundles += has_cnf(problem)
    assert bundles > 5


def test_the_fixed_variables_of_hard_clauses_agree_with_a_search_for_each_value():
    fixed = 0
    for seed in range(12):
        rng = random.Random(seed)
        clauses = [
            [rng.choice((-1, 1)) * x for x in rng.sample(range(1, 41), 3)] for _ in range(155)
        ]
        lines = "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses)
        problem = read(f"p cnf 40 155\n{lines}".encode())
        expected = solver.configure(problem, algorithm="ct", count=True)
        assert solver.configure(problem).domains == expected.domains
        assert solver.configure(problem, count=True).count == expected.count
        fixed += sum(len(values) == 1 for values in expected.domains.values())
    assert fixed > 20
