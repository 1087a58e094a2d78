"""Runs the solving tests of MiniZinc's own suite, on Gecode and on tuplewise.

    python benchmarks/minizinc_spec.py SPEC/examples SPEC/unit/globals [--name REGEX]

SPEC is tests/spec of libminizinc, at the version of the installed minizinc. A test counts if Gecode
passes it and it has no floats. Where a test lists some of its solutions and tuplewise finds
another, with the expected status and objective, Gecode must accept it: that is counted as `other`.
The exit code is 1 if a test that counts fails. This needs PyYAML.
"""

import argparse
import re
import sys
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import yaml

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.minizinc_runs import GECODE, TUPLEWISE, Run, minizinc, registered, verdict

FLAGS = ("--output-mode", "json", "--output-objective", "--output-output-item")


class Tagged(NamedTuple):
    tag: str
    content: Any


class Loader(yaml.SafeLoader):
    """Reads any of the suite's tags as a `Tagged`."""

    def tagged(self, tag: str, node: yaml.Node) -> Any:
        if isinstance(node, yaml.MappingNode):
            return Tagged(tag, self.construct_mapping(node, deep=True))
        if isinstance(node, yaml.SequenceNode):
            return Tagged(tag, self.construct_sequence(node, deep=True))
        return Tagged(tag, self.construct_scalar(node))


Loader.add_multi_constructor("!", Loader.tagged)


def tests_in(path: Path) -> list[dict[str, Any]]:
    header = re.match(r"\s*/\*\*\*\n(.*?)\*\*\*/", path.read_text(errors="replace"), re.DOTALL)
    tests = [test.content for test in yaml.load_all(header[1], Loader)] if header else []
    return [test for test in tests if test.get("type", "solve") == "solve"]


def plain(value: Any) -> Any:
    """Returns a value of the suite, or of MiniZinc's JSON, in one form."""
    match value:
        case Tagged("Range", text):
            low, high = map(int, text.split(".."))
            return set(range(low, high + 1))
        case {"set": members}:
            spans = [range(m[0], m[1] + 1) if isinstance(m, list) else [plain(m)] for m in members]
            return {member for span in spans for member in span}
        case {"e": name}:
            return name
        case Tagged():
            return value
        case list():
            return list(map(plain, value))
    return value


def is_value(expected: Any, found: Any) -> bool:
    match expected:
        case Tagged("Unordered", items):
            return sorted(map(repr, plain(items))) == sorted(map(repr, plain(found)))
        case Tagged("Trim", text):
            return text.strip() == str(found).strip()
    return bool(plain(expected) == plain(found))


def is_solution(expected: Tagged, output: dict[str, Any]) -> bool:
    found = output.get("json", {})
    found = found | {"objective": found.get("_objective"), "_output_item": found.get("_output")}
    return all(name in found and is_value(v, found[name]) for name, v in expected.content.items())


def is_result(expected: Tagged, run: Run, wants_all: bool) -> bool:
    if expected.tag == "Error" or run.errors:
        return expected.tag == "Error" and bool(run.errors)
    wanted, found = expected.content.get("solution"), run.solutions
    if expected.content.get("status", run.status) != run.status or run.status == "UNKNOWN":
        return False
    if wanted is None:
        return True
    if isinstance(wanted, list):
        return len(wanted) == len(found) and all(map(is_solution, wanted, found))
    if wanted.tag == "SolutionSet":
        return bool(found) and all(any(is_solution(w, f) for w in wanted.content) for f in found)
    return bool(found) and not wants_all and is_solution(wanted, found[-1])


def arguments_of(path: Path, test: dict[str, Any]) -> list[object]:
    options = test.get("options", {})
    flags = ["-a"] * bool(options.get("all_solutions"))
    for name, value in options.items():
        flags += [name, *[value] * (value is not True)] if name.startswith("-") else []
    return [*flags, path, *[path.parent / other for other in test.get("extra_files", [])]]


def outcome(path: Path, test: dict[str, Any], seconds: float, scratch: Path) -> tuple[str, str]:
    """Returns a word for the test, and a remark."""
    arguments, expected = arguments_of(path, test), test.get("expected", [])
    wants_all = "-a" in arguments

    def passes(run: Run) -> bool:
        results = expected if isinstance(expected, list) else [expected]
        return any(is_result(result, run, wants_all) for result in results)

    ours = minizinc([*TUPLEWISE, *FLAGS, *arguments], seconds)
    if any("Floats are not" in error for error in ours.errors):
        return "floats", ""
    for solver in GECODE:
        if passes(theirs := minizinc([*solver, *FLAGS, *arguments], seconds)):
            break
    else:
        return "uncounted", f"Gecode fails it, and tuplewise {'passes' if passes(ours) else 'too'}"
    remark = f"{ours.status}, {len(ours.solutions)} solutions; Gecode {len(theirs.solutions)}"
    if wants_all and len(ours.solutions) != len(theirs.solutions) and "OPTIMAL" not in ours.status:
        return "failed", remark
    if passes(ours):
        return "passed", ""
    if wants_all or ours.errors or not ours.solutions or ours.status != theirs.status:
        return "failed", f"{remark} {' '.join(ours.errors)[:300]}"
    if len({run.solutions[-1]["json"].get("_objective") for run in (ours, theirs)}) > 1:
        return "failed", "the objectives differ"
    (*_, again) = minizinc([*TUPLEWISE, "--output-mode", "dzn", *arguments], seconds).solutions
    checked = verdict(arguments, again.get("dzn") or again["default"], scratch)
    return ("other", "") if checked.solutions else ("failed", "Gecode rejects the solution")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--time-limit", type=float, default=30, help="Seconds for each run.")
    parser.add_argument("--name", default="", help="Only the files whose path matches this.")
    asked = parser.parse_args()
    totals: Counter[str] = Counter()
    with registered() as scratch:
        for path in sorted(path for folder in asked.folders for path in folder.rglob("*.mzn")):
            for test in tests_in(path) if re.search(asked.name, str(path)) else ():
                word, remark = outcome(path, test, asked.time_limit, scratch)
                totals[word] += 1
                if word != "passed":
                    print(f"{word:9} {path.name} {remark}", flush=True)
    print(dict(totals))
    return int(totals["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
