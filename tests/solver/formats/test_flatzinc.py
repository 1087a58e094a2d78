"""FlatZinc as a format. tests/minizinc compares each predicate with Gecode."""

import gzip
from itertools import product
from random import Random

import pytest

from solver import InputError, configure, preprocess, read, solve, write
from solver.model.annotations import CHOICES, SELECTIONS

GRID = b"""% A comment; with a semicolon.
predicate fzn_all_different_int(array [int] of var int: x);
array [1..2] of int: signs = [1,-1];
var 1..3: a; var {1,3,0x4}: b;
var bool: low :: output_var :: is_defined_var;
var 0..1: flag :: var_is_introduced;
array [1..4] of var int: x :: output_array([0..1,1..2]) = [a,b,2,a];
constraint int_lin_le(signs,[a,x[2]],-1) :: mzn_constraint_name("a; \\"before\\" b");
constraint int_le_reif(a,1,low) :: defines_var(low);
constraint bool2int(low,flag);
solve satisfy;
"""

# y is no function of x, and no result shows it.
HIDDEN = """var 1..3: x :: output_var; var 1..4: y; var 0..1: z :: var_is_introduced;
constraint int_lin_le([1,-1,1],[x,y,z],0);
"""


def values(result):
    return [tuple(solution.values()) for solution in result.solutions]


@pytest.mark.parametrize("saved", [bytes, gzip.compress, lambda b: b.decode().encode("utf-16")])
def test_solutions_have_the_names_and_types_of_the_output(saved):
    result = solve(saved(GRID), solutions="all")
    assert list(result.solutions[0]) == ["low", "x[0][1]", "x[0][2]", "x[1][1]", "x[1][2]"]
    pairs = [(a, b) for a, b in product([1, 2, 3], [1, 3, 4]) if a < b]
    assert sorted(values(result)) == sorted((a == 1, a, b, 2, a) for a, b in pairs)
    assert {type(solution["low"]) for solution in result.solutions} == {bool}


def test_every_kind_of_job_takes_it():
    assert preprocess(GRID).domains["x[0][2]"] == [3, 4]
    answer = configure(GRID, assume={"low": False}, count=True)
    assert (answer.count, answer.domains["x[1][2]"]) == ("3", [2, 3])
    clash = solve(GRID, assume={"x[0][2]": 1}, explain=True).conflict
    assert clash.constraints == ['a; "before" b']
    for target in ("json", "xcsp3"):
        assert solve(b"".join(write(read(GRID), target)), solutions="all").solution_count == 5


@pytest.mark.parametrize(
    "options", [{}, {"algorithm": "lcg"}, {"algorithm": "ct"}, {"parallel": 2}]
)
@pytest.mark.parametrize("search", ["", ":: int_search([y,x],input_order,indomain_max,complete)"])
def test_solutions_that_differ_only_in_hidden_variables_count_once(options, search):
    result = solve(f"{HIDDEN} solve {search} satisfy;".encode(), solutions="all", **options)
    assert (sorted(values(result)), result.solution_count) == ([(1,), (2,), (3,)], 3)


def test_hidden_choices_in_the_other_queries():
    text = f"{HIDDEN} solve minimize y;".encode()
    best = solve(text, solutions=5)
    assert (values(best), best.objectives) == ([(1,), (2,), (3,)], [1, 2, 3])
    assert solve(text, start_from={"x": 3}).solutions == [{"x": 1}]
    assert configure(text).domains == {"x": [1, 2, 3]}
    with pytest.raises(InputError, match="cannot count"):
        configure(text, count=True)


def test_a_long_chain_of_definitions_is_not_nested_deeply():
    lines = ["var 0..1: x0 :: output_var;"]
    lines += [f"var int: x{i} :: var_is_introduced;" for i in range(1, 1500)]
    lines += [f"constraint int_plus(x{i - 1},1,x{i});" for i in range(1499, 0, -1)]
    result = solve("\n".join([*lines, "solve maximize x1499;"]).encode())
    assert result.objective == 1500
    assert not any("no bounds" in note for note in result.notes)


def test_a_variable_with_no_bounds_gets_some_and_a_note():
    text = b"var int: x :: output_var; constraint int_lt(50000000000,x); solve minimize x;"
    result = solve(text)
    assert result.objective == 50000000001
    assert "'x' has no bounds" in result.notes[0]


def searched(annotation, domains="{1,2,4,7,9}", constraint="int_ne(x,y)"):
    lines = [f"var {domains}: x :: output_var;", "var 3..5: y :: output_var;"]
    return "\n".join([*lines, f"constraint {constraint};", f"solve :: {annotation}"]).encode()


@pytest.mark.parametrize("algorithm", ["auto", "ct", "lcg"])
@pytest.mark.parametrize(
    ("choice", "first"),
    [
        *[("indomain_min", 1), ("indomain_max", 9), ("indomain_median", 4), ("indomain_middle", 4)],
        *[("indomain_split", 1), ("indomain_reverse_split", 9)],
        *[("outdomain_min", 9), ("outdomain_max", 1)],
    ],
)
def test_the_first_solution_follows_the_choice_of_value(algorithm, choice, first):
    text = searched(f"int_search([x],input_order,{choice},complete) satisfy;")
    assert solve(text, algorithm=algorithm)["x"] == first


@pytest.mark.parametrize(
    ("selection", "winner"),
    [
        *[("input_order", "x"), ("first_fail", "y"), ("anti_first_fail", "x"), ("smallest", "x")],
        *[("largest", "x"), ("most_constrained", "y"), ("max_regret", "y"), ("dom_w_deg", "y")],
    ],
)
def test_the_first_solution_follows_the_choice_of_variable(selection, winner):
    """Whichever goes first takes its greatest value, which the other then cannot."""
    text = f"""var 0..6: x :: output_var; var {{1,3,5}}: y :: output_var;
    constraint int_lin_le([1,1],[x,y],7);
    solve :: int_search([x,y],{selection},indomain_max,complete) satisfy;"""
    assert solve(text.encode())[winner] == {"x": 6, "y": 5}[winner]


def test_free_search_ignores_the_annotations_and_a_warm_start_is_a_hint():
    text = searched("int_search([x],input_order,indomain_max,complete) satisfy;")
    assert (solve(text).found_by, solve(text, free_search=True)["x"]) == ("annotation", 1)
    warm = solve(searched("warm_start_array([warm_start([x,y],[7,4])]) :: restart_none satisfy;"))
    assert (values(warm), warm.found_by) == ([(7, 4)], "hint")
    assert "These search annotations are ignored: restart_none" in warm.notes


@pytest.mark.parametrize("seed", range(36))
def test_annotations_never_change_the_answer(seed, monkeypatch):
    """The slices are so short that the annotated search pauses, and the others take their turns."""
    for name, value in {"SLICE": 2000, "HARD_AFTER": 500, "ANNOTATED_WORK": 0}.items():
        monkeypatch.setattr(f"solver.search.tuning.{name}", value)
    rng, names = Random(seed), list("abcdef")
    rows = [([rng.randint(-4, 4) for _ in names], rng.randint(-3, 6)) for _ in range(3)]
    costs = [rng.randint(-5, 5) for _ in names]
    lines = [f"var {{0,1,3,4}}: {name} :: output_var;" for name in names] + ["var -200..200: cost;"]
    lines += [f"constraint int_lin_le({row},[a,b,c,d,e,f],{limit});" for row, limit in rows]
    lines += ["constraint int_lin_eq([1,1,-1,-1],[a,b,c,d],1);"]
    lines += [f"constraint int_lin_eq({[*costs, -1]},[a,b,c,d,e,f,cost],0) :: defines_var(cost);"]
    way = f"{SELECTIONS[seed % 9]},{rng.choice(CHOICES)},complete"
    lines += [f"solve :: seq_search([int_search([f,a,d],{way}),int_search([cost,b],{way})])"]

    def dot(row, x):
        return sum(a * v for a, v in zip(row, x, strict=True))

    expected = [
        x
        for x in product([0, 1, 3, 4], repeat=6)
        if x[0] + x[1] - x[2] - x[3] == 1 and all(dot(row, x) <= limit for row, limit in rows)
    ]
    text, algorithm = "\n".join(lines), ["auto", "auto", "lcg", "ct"][seed % 4]
    best = solve(f"{text} minimize cost;".encode(), algorithm=algorithm)
    assert best.objective == min([dot(costs, x) for x in expected], default=None)
    assert best.status == ("optimal" if expected else "unsat")
    every = solve(f"{text} satisfy;".encode(), algorithm=algorithm, solutions="all", keep=5000)
    assert sorted(values(every)) == expected


@pytest.mark.parametrize(
    ("item", "code", "words"),
    [
        ("var 0.5..2.5: speed;", "unsupported", "'speed' is a float variable"),
        ("var float: speed;", "unsupported", "'speed' is a float variable"),
        ("constraint int2float(x,1.0);", "unsupported", "Floats are not supported"),
        ("constraint int_le(x,1.5);", "unsupported", "Floats are not supported"),
        ("var set of 1..3: s;", "unsupported", "'s' is a set variable"),
        ("constraint gecode_circuit(1,[x]);", "unsupported", "'gecode_circuit' is not supported"),
        ("constraint int_le(x,9223372036854775807);", "unsupported", "outside"),
        ("constraint int_le(x,y);", "invalid_problem", "'y' is not declared"),
        ("constraint int_le(x);", "invalid_problem", "takes 2 arguments"),
        ("constraint bool_clause([x],[]);", "invalid_problem", "array of Booleans"),
        ("constraint int_lin_le([1,2],[x],3);", "invalid_problem", "differ in length"),
        ("constraint tuplewise_table([x,x],[1]);", "invalid_problem", "rows of 2"),
        ("constraint int_le(x 1);", "invalid_problem", "Expected"),
        ("var 1..2: x;", "invalid_problem", "declared twice"),
        ("array [1..2] of int: a = [1];", "invalid_problem", "array of 2"),
        ("array [1..1] of var int: a :: output_array([1..2]) = [x];", "invalid_problem", "fit"),
    ],
)
def test_a_fault_is_named_with_its_line(item, code, words):
    with pytest.raises(InputError, match=words) as caught:
        read(f"var 1..3: x :: output_var;\n% note\n{item}\nsolve satisfy;".encode())
    assert (caught.value.code, caught.value.location) == (code, "line 3")


def test_a_file_that_is_cut_short_is_refused():
    for end in range(GRID.index(b"output_var") + 10, len(GRID) - 2, 7):
        with pytest.raises(InputError):
            read(GRID[:end])


def test_data_is_refused_unless_the_problem_is_a_model():
    for problem in (GRID, b'{"variables": {"x": [1]}}', b"a,b\n1,2\n"):
        with pytest.raises(InputError, match="data is for a MiniZinc model"):
            solve(problem, data={"n": 1})


def test_a_table_whose_header_looks_like_a_declaration_is_still_a_table():
    assert solve(b"% share,var x\n1,2\n").solutions == [{"% share": 1, "var x": 2}]


@pytest.mark.parametrize("opening", ["[", "f(", "{", "a["])
def test_deep_nesting_is_refused(opening):
    text = f"array[1..1] of int: a = [1]; solve :: g({opening * 200_000}) satisfy;"
    with pytest.raises(InputError, match="too deeply"):
        read(text.encode(), name="a.fzn")


def test_a_set_of_floats_or_names_is_refused():
    for members, words in (("1.5, 2", "Floats"), ("a, 2", "holds integers")):
        with pytest.raises(InputError, match=words):
            read(f"var {{{members}}}: x; solve satisfy;".encode(), name="a.fzn")
