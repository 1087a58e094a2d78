"""Each FlatZinc predicate has the solutions that Gecode finds, on small seeded cases.

Gecode gets a standard predicate as the same FlatZinc. It gets a global constraint as MiniZinc's own
decomposition, so those cases test tuplewise's library too. TUPLEWISE_TEST_ROUNDS=20 tries twenty
times as many.
"""

import os
import re
import subprocess
from random import Random

import pytest

from solver import solve
from solver.formats.flatzinc.builtins import BUILTINS
from solver.formats.flatzinc.global_predicates import GLOBALS
from solver.formats.minizinc import names
from tests.cli.support import need

ROUNDS = int(os.environ.get("TUPLEWISE_TEST_ROUNDS", "1"))


class Case:
    """Random arguments, and the variables that they have declared."""

    def __init__(self, seed):
        self.rng = Random(seed)
        self.declarations = {}

    def declare(self, domain):
        self.declarations[name := f"v{len(self.declarations)}"] = domain
        return name

    def var(self, low=0, high=2):
        """Now and then it is a constant, or its domain has a hole."""
        draw, values = self.rng.random(), list(range(low, high + 1))
        if draw < 0.12:
            return str(self.rng.choice(values))
        if draw < 0.3 and len(values) > 2:
            values.remove(self.rng.choice(values))
        return self.declare(self.set_text(values))

    def boolean(self):
        return (
            self.rng.choice(["true", "false"]) if self.rng.random() < 0.15 else self.declare("bool")
        )

    def array(self, count, make, first=1):
        items = f"[{', '.join(str(make()) for _ in range(count))}]"
        return items if first == 1 else f"array1d({first}..{first + count - 1}, {items})"

    def vars(self, count, low=0, high=2, first=1):
        return self.array(count, lambda: self.var(low, high), first)

    def numbers(self, count, low, high, first=1):
        return self.array(count, lambda: self.rng.randint(low, high), first)

    def distinct(self, count, low, high):
        return str(self.rng.sample(range(low, high + 1), count))

    def set(self, low, high):
        return self.set_text([v for v in range(low, high + 1) if self.rng.random() < 0.6])

    def set_text(self, values):
        return f"{{{', '.join(map(str, values))}}}"

    def matrix(self, rows, columns, make):
        count = len(rows) * len(columns)
        sides = ", ".join(f"{side[0]}..{side[-1]}" for side in (rows, columns))
        return f"array2d({sides}, {self.array(count, make)})"

    def argument(self, letter, length):
        """For a letter of a standard predicate's signature."""
        if letter.isupper():
            return self.array(length, lambda: self.argument(letter.lower(), length))
        if letter == "i":
            own = [name for name, domain in self.declarations.items() if domain != "bool"]
            return self.rng.choice(own) if own and self.rng.random() < 0.1 else self.var(-2, 3)
        makers = {"b": self.boolean, "c": lambda: self.rng.randint(-3, 3)}
        return self.set(-2, 3) if letter == "s" else makers[letter]()

    def naming(self):
        """What `read` adds to a model, so that a solution has all its variables."""
        lines = [names.HEADER]
        for name, domain in self.declarations.items():
            facts = {"type": "bool" if domain == "bool" else "int", "optional": "opt" in domain}
            lines.append(names.naming_constraint(name, facts))
        return "\n".join(lines)

    def text(self, *constraints, mark=""):
        lines = [f"var {domain}: {name}{mark};" for name, domain in self.declarations.items()]
        return "\n".join([*lines, *(f"constraint {c};" for c in constraints), "solve satisfy;"])


def printed_solutions(output):
    *blocks, end = output.split("----------")
    assert "==========" in end or "UNSATISFIABLE" in end, output
    return {frozenset(re.findall(r"(v\d+) = (\S+);", block)) for block in blocks}


def our_solutions(flatzinc, **options):
    result = solve(flatzinc.encode(), name="case.fzn", solutions="all", keep=10**6, **options)
    assert result.stopped_by is None
    found = [frozenset((n, str(v).lower()) for n, v in s.items()) for s in result.solutions]
    assert len(set(found)) == len(found) == result.solution_count
    return set(found)


def gecode_solutions(flatzinc, folder):
    (path := folder / "case.fzn").write_text(flatzinc)
    command = [need("fzn-gecode"), "-a", path]
    return printed_solutions(subprocess.run(command, capture_output=True, text=True).stdout)


def for_gecode(name, arguments, case):
    """Gecode 6.2 has a power only for a fixed exponent, so that is spelt out case by case."""
    if name != "int_pow":
        return [f"{name}({', '.join(arguments)})"]
    x, y, z = arguments
    extra = ["int_pow_square", "int_pow_cube", "int_pow_power"]
    case.declarations |= dict.fromkeys(extra, "-27..27") | {"int_pow_index": "1..4"}
    return [
        f"int_times({x}, {x}, {extra[0]})",
        f"int_times({x}, {extra[0]}, {extra[1]})",
        f"int_plus({y}, 1, int_pow_index)",
        f"array_var_int_element(int_pow_index, [1, {x}, {extra[0]}, {extra[1]}], {extra[2]})",
        f"int_eq({extra[2]}, {z})",
    ]


@pytest.mark.parametrize("name", BUILTINS)
def test_a_standard_predicate_agrees_with_gecode(name, tmp_path):
    counts = []
    for seed in range(5 * ROUNDS):
        case = Case(f"{name} {seed}")
        signature = BUILTINS[name].signature
        length = case.rng.randint(1, 3) if seed else 3
        arguments = [str(case.argument(letter, length)) for letter in signature]
        if name == "array_bool_element":
            arguments[1] = case.array(length, lambda case=case: case.rng.choice(["true", "false"]))
        case.declare("1..1")
        guards = [f"int_le(0, {arguments[1]})"] if name == "int_pow" else []
        ours = case.text(f"{name}({', '.join(arguments)})", *guards, mark=" :: output_var")
        theirs = case.text(*for_gecode(name, arguments, case), mark=" :: output_var")
        expected = gecode_solutions(theirs, tmp_path)
        assert our_solutions(ours, algorithm=["auto", "lcg"][seed % 2]) == expected, ours
        counts.append(len(expected))
    assert any(counts)


@pytest.mark.parametrize("seed", range(40 * ROUNDS))
def test_restored_expressions_agree_with_gecode(seed, tmp_path):
    """Functions feed each other through hidden variables, whose domains may cut their values."""
    case, rng = Case(seed), Random(seed)
    pools = {"i": [case.declare("-1..2") for _ in range(3)], "b": [case.declare("bool")]}
    head = case.text(mark=" :: output_var").removesuffix("solve satisfy;")
    functions = [n for n, p in BUILTINS.items() if p.function and n != "int_pow"]
    lines, constraints = [], []

    def argument(letter):
        if letter.isupper():
            return f"[{', '.join(argument(letter.lower()) for _ in range(2))}]"
        return rng.choice(pools[letter][-4:]) if letter in pools else str(case.argument(letter, 2))

    for i in range(8):
        name = rng.choice([*functions, *["int_lin_eq", "bool2int"] * 4])
        signature, result = BUILTINS[name].signature, BUILTINS[name].result
        arguments, kind = list(map(argument, signature)), signature[result or 0]
        if name == "int_lin_eq":
            arguments[0] = f"{arguments[0][:-1]}, {rng.choice([1, -1])}]"
            arguments[1], kind = f"{arguments[1][:-1]}, h{i}]", "i"
        else:
            arguments[result] = f"h{i}"
        domain = "bool" if kind == "b" else rng.choice(["int", "-500..500", "-500..500", "-2..5"])
        lines.append(f"var {domain}: h{i} :: var_is_introduced :: is_defined_var;")
        constraints.append(f"{name}({', '.join(arguments)}) :: defines_var(h{i})")
        pools[kind].append(f"h{i}")
    constraints.append(f"bool_clause({argument('B')}, [{argument('b')}])")
    constraints.append(f"int_ne({argument('i')}, {rng.randint(-1, 2)})")
    rng.shuffle(constraints)
    text = "\n".join([head, *lines, *(f"constraint {c};" for c in constraints), "solve satisfy;"])
    assert our_solutions(text) == gecode_solutions(text, tmp_path), text


def automaton(c, symbols, make):
    values = range(1, 3) if symbols == 2 else range(-1, 1)
    table = c.matrix(range(1, 4), values, make)
    return f"{c.vars(4, values[0], values[-1] + 1)}, 3, {symbols}, {table}, 1, {{1, 3}}"


def diagram(c, is_deterministic):
    first = "{0}, {1, 2}" if is_deterministic else f"{c.set(0, 2)}, {{1}}"
    labels = f"[{first}, {c.set(0, 2)}, {{1}}, {c.set(0, 2)}, {c.set(0, 2)}]"
    arcs = f"[1, 1, 2, 3, 4, 5], {labels}, [2, 3, 4, 5, 0, 0]"
    return f"{c.vars(3)}, 5, [1, 2, 2, 3, 3], 6, {arcs}"


def boxes(c):
    return ", ".join([c.vars(3, 0, 1), c.vars(3, 0, 1), c.vars(3, 0, 1), c.numbers(3, 1, 2)])


def cubes(c):
    rows, columns = range(1, 3), range(1, 4)
    return ", ".join(c.matrix(rows, columns, lambda: c.var(0, 1)) for _ in range(2))


def cover(c):
    return f"{c.vars(4, 0, 3)}, {c.distinct(3, 0, 4)}"


def look_up(c, make):
    matrix = c.matrix(range(0, 2), range(2, 4), make)
    return f"{matrix}[{c.declare('-1..1')}, {c.declare('2..4')}] = {make()}"


def items(c):
    return f"{c.vars(3, -1, 2)}, {c.numbers(3, 0, 3)}"


# For each predicate, calls in MiniZinc that the library turns into it.
CALLS = {
    "fzn_all_different_int": [lambda c: f"all_different({c.vars(3, 0, 3)})"],
    "fzn_alldifferent_except": [
        lambda c: f"alldifferent_except({c.vars(4)}, {c.set(0, 2)})",
        lambda c: f"alldifferent_except_0({c.vars(4)})",
    ],
    "fzn_among": [lambda c: f"among({c.var(0, 3)}, {c.vars(3, 0, 3)}, {c.set(0, 3)})"],
    **{
        f"fzn_count_{name}": [lambda c, n=name: f"count_{n}({c.vars(3)}, {c.var()}, {c.var(0, 3)})"]
        for name in ("eq", "neq", "leq", "lt", "geq", "gt")
    },
    "fzn_nvalue": [lambda c: f"nvalue({c.var(0, 3)}, {c.vars(4)})"],
    "fzn_global_cardinality": [lambda c: f"global_cardinality({cover(c)}, {c.vars(3)})"],
    "fzn_global_cardinality_closed": [
        lambda c: f"global_cardinality_closed({cover(c)}, {c.vars(3, 0, 3)})"
    ],
    "fzn_global_cardinality_low_up": [
        lambda c: f"global_cardinality({cover(c)}, [0, 0, 1], {c.numbers(3, 1, 2)})"
    ],
    "fzn_global_cardinality_low_up_closed": [
        lambda c: f"global_cardinality_closed({cover(c)}, [0, 1, 0], {c.numbers(3, 2, 3)})"
    ],
    "fzn_cumulative": [
        lambda c: (
            f"cumulative({c.vars(3, 0, 1)}, {c.vars(3)}, [1, {c.var()}, 2], {c.declare('2..3')})"
        ),
        lambda c: (
            f"cumulative_opt([{c.declare('opt 0..1')}, {c.declare('opt 0..1')}, {c.var()}], "
            f"[2, {c.var()}, 1], [1, {c.var()}, 2], {c.declare('1..2')})"
        ),
    ],
    "fzn_disjunctive": [
        lambda c: f"disjunctive({c.vars(3)}, [{c.declare('-1..2')}, {c.var()}, 1])"
    ],
    "fzn_disjunctive_strict": [lambda c: f"disjunctive_strict({c.vars(3)}, {c.vars(3, -1, 2)})"],
    **{
        f"fzn_lex_{name}_int": [
            lambda c, n=name: f"lex_{n}({c.vars(3)}, {c.vars(c.rng.randint(2, 4), first=0)})",
            lambda c, n=name: f"lex_{n}({c.array(3, c.boolean)}, {c.array(3, c.boolean)})",
        ]
        for name in ("less", "lesseq")
    },
    "fzn_bin_packing": [lambda c: f"bin_packing(3, {items(c)})"],
    "tuplewise_bin_packing_capa": [
        lambda c: f"bin_packing_capa({c.numbers(3, 2, 4, first=0)}, {items(c)})"
    ],
    "tuplewise_bin_packing_load": [
        lambda c: f"bin_packing_load({c.vars(3, 0, 4, first=-1)}, {items(c)})"
    ],
    "tuplewise_table": [
        lambda c: (
            f"table({c.vars(3)}, "
            f"{c.matrix(range(1, 13), range(1, 4), lambda: c.rng.randint(0, 2))})"
        ),
        lambda c: (
            f"table({c.array(3, c.boolean)}, "
            f"{c.matrix(range(1, 6), range(1, 4), lambda: c.rng.choice(['true', 'false']))})"
        ),
    ],
    "tuplewise_regular": [
        lambda c: f"regular({automaton(c, 2, lambda: c.rng.choice([0, 1, 1, 2, 3, 3]))})",
        lambda c: f"regular({automaton(c, '-1..0', lambda: c.rng.choice([0, 1, 1, 2, 3, 3]))})",
    ],
    "tuplewise_regular_nfa": [
        lambda c: f"regular_nfa({automaton(c, 2, lambda: c.set(1, 3))})",
        lambda c: f"regular_nfa({automaton(c, '-1..0', lambda: c.set(1, 3))})",
    ],
    "tuplewise_mdd": [
        lambda c: f"mdd({diagram(c, True)})",
        lambda c: f"mdd_nondet({diagram(c, False)})",
    ],
    "tuplewise_diffn": [
        lambda c: f"diffn({boxes(c)})",
        lambda c: f"diffn_nonstrict({boxes(c)})",
        lambda c: f"diffn_k({cubes(c)})",
        lambda c: f"diffn_nonstrict_k({cubes(c)})",
    ],
    "tuplewise_circuit": [lambda c: f"circuit({c.vars(5, -1, 4, first=0)})"],
    "tuplewise_subcircuit": [lambda c: f"subcircuit({c.array(4, lambda: c.declare('2..7'), 2)})"],
    "tuplewise_inverse": [
        lambda c: f"inverse({c.vars(3, 1, 4, first=0)}, {c.array(3, lambda: c.declare('0..3'), 2)})"
    ],
    "tuplewise_precede": [
        lambda c: f"value_precede({c.distinct(2, 0, 2)[1:-1]}, {c.vars(4)})",
        lambda c: f"value_precede_chain({c.distinct(3, 0, 4)}, {c.vars(4, 0, 3)})",
        lambda c: f"seq_precede_chain({c.vars(4, -1, 5)})",
    ],
    "tuplewise_if": [
        lambda c: f"{c.var()} = if {c.boolean()} then {c.var()} else {c.var()} + 1 endif",
        lambda c: (
            f"{c.var()} < if {c.var()} > 1 then 3 elseif {c.boolean()} then 0 "
            f"elseif {c.var()} = 0 then 2 else 1 endif"
        ),
    ],
    "tuplewise_element_2d": [
        lambda c: look_up(c, lambda: c.declare("0..2")),
        lambda c: look_up(c, lambda: c.declare("bool")),
    ],
}


def test_every_global_predicate_has_a_case():
    assert CALLS.keys() == GLOBALS.keys()


@pytest.mark.parametrize(
    ("name", "form"), [(name, i) for name, forms in CALLS.items() for i in range(len(forms))]
)
def test_a_global_predicate_agrees_with_gecode(name, form, minizinc):
    """Cases go on until enough have reached the predicate, and have had solutions."""
    telling = 0
    for seed in range(8 * ROUNDS):
        case = Case(f"{name} {form} {seed}")
        call = CALLS[name][form](case)
        file = (re.match(r"([a-z_]+0?)\(", call) or [0, "element"])[1]
        model = f'include "{file}.mzn";\n{case.text(call.replace("_opt(", "("))}'
        flatzinc = minizinc(f"{model}\n{case.naming()}", "-c", "--output-fzn-to-stdout", "-O-")
        expected = printed_solutions(minizinc(model, "-a", "-G", "std", solver="gecode"))
        assert our_solutions(flatzinc) == expected, model
        telling += bool(expected) and f"constraint {name}(" in flatzinc
        if telling == ROUNDS:
            return
    pytest.fail(f"Too few cases reached {name} and had solutions")
