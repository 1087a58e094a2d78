"""Every form of every global constraint: in XCSP3, in JSON, and as a condition on a, b, c and d.

The four variables are the array x, each with the values 0 to 3.
"""

from typing import NamedTuple

X = A, B, C, D = [f"x[{i}]" for i in range(4)]
SQUARE = [[A, B], [C, D]]
SQUARE_XML = "(x[0],x[1])(x[2],x[3])"
PAIRS = {"list": "x[0..1]", "list ": "x[2..3]"}


class Form(NamedTuple):
    xml: str
    json: dict
    holds: object


def form(kind, parts, members, holds):
    """A key of `parts` is an opening tag's text. Plain text stands for a lone list."""
    tag = kind.split()[0]
    if not isinstance(parts, str):
        parts = "".join(f"<{key}> {text} </{key.split()[0]}>" for key, text in parts.items())
    return Form(f"<{kind}>{parts}</{tag}>", {"type": tag, **members}, holds)


def distinct(*values):
    return len(set(values)) == len(values)


def load(place, bins, sizes=(1, 2, 0, 3)):
    return sum(size for where, size in zip(bins, sizes, strict=False) if where == place)


def cycle_length(successors):
    """Of the only cycle longer than 1, else 0."""
    moved = {node for node, successor in enumerate(successors) if successor != node}
    if not moved or sorted(successors) != list(range(len(successors))):
        return 0
    orbit = [min(moved)]
    for _ in successors:
        orbit.append(successors[orbit[-1]])
    return len(moved) if set(orbit) == moved else 0


def peak(*tasks):
    return max(sum(h for start, n, h in tasks if start <= t < start + n) for t in range(8))


# fmt: off
FORMS = [
    form("regular",
         {"list": "x[]", "transitions": "(p,0,p)(p,1,q)(q,2,q)(q,0,p)", "start": "p", "final": "q"},
         {"scope": X, "transitions": [["p", 0, "p"], ["p", 1, "q"], ["q", 2, "q"], ["q", 0, "p"]],
          "start": "p", "final": ["q"]},
         lambda *x: x[3] in (1, 2) and all(
             v == 0 or v == (2 if before else 1) for before, v in zip((0, *x), x, strict=False))),
    form("regular",
         {"list": "x[0..2]", "transitions": "(p,{0,1},p)(p,1,q)(q,0..1,r)", "start": "p",
          "final": "r"},
         {"scope": X[:3], "transitions": [[0, [0, 1], 0], [0, 1, 1], [1, [0, 1], 2]], "start": 0,
          "final": 2},
         lambda a, b, c, d: a < 2 and b == 1 and c < 2),
    form("mdd", {"list": "x[0..1]", "transitions": "(r,0,m)(r,1,n)(m,2,t)(n,2,t)(n,3,t)"},
         {"scope": [A, B], "transitions": [["r", 0, "m"], ["r", 1, "n"], ["m", 2, "t"],
                                           ["n", [2, 3], "t"]]},
         lambda a, b, c, d: (a, b) in ((0, 2), (1, 2), (1, 3))),
    Form('<extension type="hybrid-2"><list>x[0..2]</list><supports>(1..2,≠c0,*)(0,≥2,c1-1)'
         "</supports></extension>",
         {"type": "table", "scope": X[:3],
          "allowed": [[{"min": 1, "max": 2}, {"!=": A}, "*"], [0, {">=": 2}, {"==": "x[1] - 1"}]]},
         lambda a, b, c, d: (a in (1, 2) and b != a) or (a == 0 and b == c + 1 > 1)),
    Form("<or><allEqual>x[]</allEqual><intension>lt(x[0],x[1])</intension></or>",
         {"type": "or", "constraints": [{"type": "allEqual", "scope": X}, "x[0] < x[1]"]},
         lambda a, b, c, d: a == b == c == d or a < b),
    form("allEqual", {**PAIRS, "except": "(0,0)(1,2)"},
         {"scope": SQUARE, "except": [[0, 0], [1, 2]]},
         lambda a, b, c, d: len({(a, b), (c, d)} - {(0, 0), (1, 2)}) < 2),
    form("allDifferent", "x[]", {"scope": X}, distinct),
    form("allDifferent", "add(x[0], 1) x[1] dist(x[2],x[3])",
         {"scope": ["x[0] + 1", B, "dist(x[2], x[3])"]},
         lambda a, b, c, d: distinct(a + 1, b, abs(c - d))),
    form("allDifferent", {"list": "x[]", "except": "0 3"}, {"scope": X, "except": [0, 3]},
         lambda *x: x.count(1) < 2 and x.count(2) < 2),
    form("allDifferent", PAIRS, {"scope": SQUARE}, lambda a, b, c, d: a != c or b != d),
    form("allDifferent", {**PAIRS, "except": "(0,1)(2,2)"},
         {"scope": SQUARE, "except": [[0, 1], [2, 2]]},
         lambda a, b, c, d: a != c or b != d or (a, b) in ((0, 1), (2, 2))),
    form("allDifferent", {"matrix": SQUARE_XML}, {"matrix": SQUARE},
         lambda a, b, c, d: a != b != d != c != a),
    form("allDifferent", {"matrix": SQUARE_XML, "except": "0"}, {"matrix": SQUARE, "except": [0]},
         lambda a, b, c, d: all(p != q or p == 0 for p, q in ((a, b), (c, d), (a, c), (b, d)))),
    form("allEqual", "x[1..3]", {"scope": X[1:]}, lambda a, b, c, d: b == c == d),
    form("allEqual", {"list": "x[]", "except": "0"}, {"scope": X, "except": [0]},
         lambda *x: all(v in (0, max(x)) for v in x)),
    form("allEqual", PAIRS, {"scope": SQUARE}, lambda a, b, c, d: a == c and b == d),
    form("ordered", {"list": "x[]", "operator": "ge"}, {"scope": X, "operator": ">="},
         lambda a, b, c, d: a >= b >= c >= d),
    form("ordered", {"list": "x[0..2]", "lengths": "1 -1", "operator": "lt"},
         {"scope": X[:3], "lengths": [1, -1], "operator": "lt"},
         lambda a, b, c, d: a + 1 < b and b - 1 < c),
    form("ordered", {"list": "x[0..1]", "lengths": "x[3]", "operator": "le"},
         {"scope": [A, B], "lengths": [D], "operator": "le"}, lambda a, b, c, d: a + d <= b),
    form('ordered case="strictlyDecreasing"', "x[1..3]", {"scope": X[1:], "operator": "gt"},
         lambda a, b, c, d: b > c > d),
    form("lex", {**PAIRS, "operator": "gt"}, {"scope": SQUARE, "operator": "gt"},
         lambda a, b, c, d: 4 * a + b > 4 * c + d),
    form("lex", {"list": "x[0..1]", "list ": "1 2", "operator": "le"},
         {"scope": [[A, B], [1, 2]], "operator": "le"}, lambda a, b, c, d: 4 * a + b <= 6),
    form("lex", {"matrix": SQUARE_XML, "operator": "le"}, {"matrix": SQUARE, "operator": "le"},
         lambda a, b, c, d: 4 * a + b <= 4 * c + d and 4 * a + c <= 4 * b + d),
    form("precedence", "x[]", {"scope": X},
         lambda a, b, c, d: a == 0 and b <= 1 and c <= b + 1 and d <= max(b, c) + 1),
    form("precedence", {"list": "x[]", "values": "2 0"}, {"scope": X, "values": [2, 0]},
         lambda *x: 0 not in x or 2 in x[: x.index(0)]),
    form("precedence", {"list": "x[]", 'values covered="true"': "2 0"},
         {"scope": X, "values": [2, 0], "covered": True},
         lambda *x: 0 in x and 2 in x[: x.index(0)]),
    form("sum", {"list": "x[]", "condition": "(in,3..5)"},
         {"scope": X, "condition": ["in", {"min": 3, "max": 5}]}, lambda *x: 3 <= sum(x) <= 5),
    form("sum", {"list": "x[0..2]", "coeffs": "-1 2x2", "condition": "(ne, x[3])"},
         {"scope": X[:3], "coeffs": [-1, 2, 2], "condition": ["!=", D]},
         lambda a, b, c, d: 2 * b + 2 * c - a != d),
    form("sum", {"list": "x[0..1]", "coeffs": "x[2..3]", "condition": "(notin,{0,2,6})"},
         {"scope": [A, B], "coeffs": [C, D], "condition": ["not in", [0, 2, 6]]},
         lambda a, b, c, d: a * c + b * d not in (0, 2, 6)),
    form("sum", {"list": "eq(x[0],x[1]) gt(x[2],1)", "condition": "(eq,1)"},
         {"scope": ["x[0] == x[1]", "x[2] > 1"], "condition": ["eq", 1]},
         lambda a, b, c, d: (a == b) != (c > 1)),
    form("count", {"list": "x[]", "values": "0 2", "condition": "(ge,3)"},
         {"scope": X, "values": [0, 2], "condition": ["ge", 3]},
         lambda *x: sum(v % 2 for v in x) <= 1),
    form("count", {"list": "x[0..1]", "values": "x[2]", "condition": "(eq,x[3])"},
         {"scope": [A, B], "values": [C], "condition": ["eq", D]},
         lambda a, b, c, d: (a == c) + (b == c) == d),
    form("nValues", {"list": "x[0..2]", "condition": "(eq,x[3])"},
         {"scope": X[:3], "condition": ["eq", D]}, lambda a, b, c, d: len({a, b, c}) == d),
    form("nValues", {"list": "x[]", "except": "0", "condition": "(lt,2)"},
         {"scope": X, "except": [0], "condition": ["lt", 2]}, lambda *x: len({0, *x}) < 3),
    form("cardinality", {"list": "x[]", "values": "0 1", "occurs": "1..2 0..1"},
         {"scope": X, "values": [0, 1], "occurs": [{"min": 1, "max": 2}, [0, 1]]},
         lambda *x: x.count(0) in (1, 2) and x.count(1) < 2),
    form("cardinality", {"list": "x[]", 'values closed="true"': "0 1 3", "occurs": "1x2 2"},
         {"scope": X, "values": [0, 1, 3], "occurs": [1, 1, 2], "closed": True},
         lambda *x: sorted(x) == [0, 1, 3, 3]),
    form("cardinality", {"list": "x[0..1]", 'values closed="true"': "x[2]", "occurs": "x[3]"},
         {"scope": [A, B], "values": [C], "occurs": [D], "closed": True},
         lambda a, b, c, d: a == b == c and d == 2),
    form("minimum", {"list": "x[0..2]", "condition": "(eq,x[3])"},
         {"scope": X[:3], "condition": ["eq", D]}, lambda a, b, c, d: min(a, b, c) == d),
    form("maximum", {"list": "add(x[0],x[1]) sub(x[2],1)", "condition": "(gt,1)"},
         {"scope": ["x[0] + x[1]", "x[2] - 1"], "condition": ["gt", 1]},
         lambda a, b, c, d: a + b > 1 or c == 3),
    form("element", {"list": "x[0..2]", "value": "x[3]"}, {"scope": X[:3], "value": D},
         lambda a, b, c, d: d in (a, b, c)),
    form("element", {'list startIndex="1"': "3 0", "index": "x[0]", "value": "x[1]"},
         {"scope": [3, 0], "startIndex": 1, "index": A, "value": B},
         lambda a, b, c, d: (a, b) in ((1, 3), (2, 0))),
    form("element", {"list": "x[0..2]", "index": "x[3]", "condition": "(gt,1)"},
         {"scope": X[:3], "index": D, "condition": ["gt", 1]},
         lambda a, b, c, d: (a, b, c, 0)[d] > 1),
    form("element", {"list": "x[0..2]", 'index rank="first"': "x[3]", "value": "1"},
         {"scope": X[:3], "index": D, "rank": "first", "value": 1},
         lambda a, b, c, d: d < 3 and (a, b, c, 1).index(1) == d),
    form("element", {"list": "x[0..2]", 'index rank="last"': "x[3]", "value": "1"},
         {"scope": X[:3], "index": D, "rank": "last", "value": 1},
         lambda a, b, c, d: d == 2 - (c, b, a, 1).index(1)),
    form("element",
         {'matrix startRowIndex="1" startColIndex="2"': "(0,1)(2,3)", "index": "x[0] x[1]",
          "value": "x[2]"},
         {"matrix": [[0, 1], [2, 3]], "startRowIndex": 1, "startColIndex": 2, "index": [A, B],
          "value": C},
         lambda a, b, c, d: a in (1, 2) and b > 1 and c == 2 * (a - 1) + b - 2),
    form("channel", "x[]", {"scope": X}, lambda *x: all(x[x[i]] == i for i in range(4))),
    form("channel", {'list startIndex="1"': "x[0..2]"}, {"scope": X[:3], "startIndex": 1},
         lambda *x: x[:3] in ((1, 2, 3), (2, 1, 3), (3, 2, 1), (1, 3, 2))),
    form("channel", {'list startIndex="2"': "x[0..1]", 'list startIndex="1"': "x[2..3]"},
         {"scope": SQUARE, "startIndex": [2, 1]}, lambda *x: x in ((1, 2, 2, 3), (2, 1, 3, 2))),
    form("channel", {"list": "x[0]", "list ": "x[1..3]"}, {"scope": [[A], X[1:]]},
         lambda a, b, c, d: (b, c, d, 1)[a] == 0),
    form("channel", {'list startIndex="1"': "x[0..2]", "value": "x[3]"},
         {"scope": X[:3], "startIndex": 1, "value": D},
         lambda a, b, c, d: (a, b, c).count(1) == 1 and (0, a, b, c)[d] == 1),
    form("noOverlap", {"origins": "x[0..1]", "lengths": "x[2..3]"},
         {"origins": [A, B], "lengths": [C, D]},
         lambda a, b, c, d: not set(range(a, a + c)) & set(range(b, b + d))),
    form('noOverlap zeroIgnored="false"', {"origins": "x[0..1]", "lengths": "x[2..3]"},
         {"origins": [A, B], "lengths": [C, D], "zeroIgnored": False},
         lambda a, b, c, d: a + c <= b or b + d <= a),
    form("noOverlap", {"origins": SQUARE_XML, "lengths": "(2,1)(1,3)"},
         {"origins": SQUARE, "lengths": [[2, 1], [1, 3]]},
         lambda a, b, c, d: not (a <= c < a + 2 and d <= b < d + 3)),
    form("noOverlap", {"origins": SQUARE_XML, "lengths": "(3,3)(0,1)"},
         {"origins": SQUARE, "lengths": [[3, 3], [0, 1]]}, lambda *x: True),
    form("cumulative",
         {"origins": "x[]", "lengths": "2 1 0 2", "heights": "1 2 9 1", "condition": "(le,2)"},
         {"origins": X, "lengths": [2, 1, 0, 2], "heights": [1, 2, 9, 1], "condition": ["le", 2]},
         lambda a, b, c, d: peak((a, 2, 1), (b, 1, 2), (d, 2, 1)) <= 2),
    form("cumulative",
         {"origins": "x[0..1]", "lengths": "1 2", "ends": "x[2..3]", "heights": "2 2",
          "condition": "(lt,4)"},
         {"origins": [A, B], "lengths": [1, 2], "ends": [C, D], "heights": [2, 2],
          "condition": ["lt", 4]},
         lambda a, b, c, d: (c, d) == (a + 1, b + 2) and not b <= a < d),
    form("cumulative",
         {"origins": "x[0..1]", "lengths": "2 2", "heights": "x[2..3]", "condition": "(ne,3)"},
         {"origins": [A, B], "lengths": [2, 2], "heights": [C, D], "condition": ["ne", 3]},
         lambda a, b, c, d: all(
             c * (0 <= t - a < 2) + d * (0 <= t - b < 2) != 3 for t in range(6))),
    form("cumulative",
         {"origins": "x[0..1]", "lengths": "2 2", "heights": "1 1", "condition": "(ge,1)"},
         {"origins": [A, B], "lengths": [2, 2], "heights": [1, 1], "condition": ["ge", 1]},
         lambda *x: False),
    form("binPacking", {"list": "x[]", "sizes": "1 2 0 3", "condition": "(le,3)"},
         {"scope": X, "sizes": [1, 2, 0, 3], "condition": ["le", 3]},
         lambda *x: all(load(place, x) <= 3 for place in range(4))),
    form("binPacking", {"list": "x[]", "sizes": "1 2 0 3", "condition": "(ge,3)"},
         {"scope": X, "sizes": [1, 2, 0, 3], "condition": ["ge", 3]},
         lambda *x: all(load(place, x) >= 3 for place in x)),
    form("binPacking", {"list": "x[]", "sizes": "1 2 0 3", "limits": "1 5 3"},
         {"scope": X, "sizes": [1, 2, 0, 3], "limits": [1, 5, 3]},
         lambda *x: 3 not in x and load(0, x) <= 1 and load(1, x) <= 5 and load(2, x) <= 3),
    form("binPacking", {"list": "x[0..1]", "sizes": "1 2", "loads": "x[2..3]"},
         {"scope": [A, B], "sizes": [1, 2], "loads": [C, D]},
         lambda a, b, c, d: max(a, b) < 2 and (c, d) == (load(0, (a, b)), load(1, (a, b)))),
    form("binPacking",
         {"list": "x[]", "sizes": "1 2 0 3", 'conditions startIndex="2"': "(ge,1)(in,2..4)"},
         {"scope": X, "sizes": [1, 2, 0, 3], "startIndex": 2,
          "conditions": [["ge", 1], ["in", [2, 3, 4]]]},
         lambda *x: min(x) >= 2 and 2 <= load(3, x) <= 4),
    form("knapsack",
         {"list": "x[0..2]", "weights": "3 1 2", "condition": "(le,6)", "profits": "1 0 1",
          "condition ": "(ge,x[3])"},
         {"scope": X[:3], "weights": [3, 1, 2], "limit": ["le", 6], "profits": [1, 0, 1],
          "condition": ["ge", D]},
         lambda a, b, c, d: 3 * a + b + 2 * c <= 6 and a + c >= d),
    form("knapsack",
         {"list": "x[0..1]", "weights": "3 1", "limit": "4", "profits": "2 1",
          "condition": "(eq,3)"},
         {"scope": [A, B], "weights": [3, 1], "limit": ["le", 4], "profits": [2, 1],
          "condition": ["eq", 3]},
         lambda a, b, c, d: (a, b) in ((0, 3), (1, 1))),
    form("circuit", "x[]", {"scope": X}, lambda *x: cycle_length(x) > 0),
    form("circuit", {"list": "x[]", "size": "3"}, {"scope": X, "size": 3},
         lambda *x: cycle_length(x) == 3),
    form("circuit", {'list startIndex="1"': "x[0..2]", "size": "x[3]"},
         {"scope": X[:3], "startIndex": 1, "size": D},
         lambda a, b, c, d: cycle_length((a - 1, b - 1, c - 1)) == d > 0),
    form('circuit startIndex="1"', "x[0..2]", {"scope": X[:3], "startIndex": 1},
         lambda a, b, c, d: cycle_length((a - 1, b - 1, c - 1)) > 0),
    form("instantiation", {"list": "x[1..3]", "values": "2x2 0"},
         {"scope": X[1:], "values": [2, 2, 0]}, lambda *x: x[1:] == (2, 2, 0)),
]
# fmt: on
