"""How fast each format reads and checks one big random table, and in how much memory.

    python benchmarks/parsing.py [--megabytes 30 300]

Each file is read from the page cache by a fresh process; the time is the best of three.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from benchmarks.markdown import table
from solver.base.budget import peak_memory_mb
from solver.formats import read
from solver.verify import Checker

ARITY, VALUES, BLOCK = 8, 100, 100_000
NAMES = [f"v{i}" for i in range(ARITY)]
NUMBERS = [str(value) for value in range(VALUES)]
STRINGS = [f"option {value}" for value in range(VALUES)]


def json_frame(values: list[object]) -> str:
    constraint = {"type": "table", "scope": NAMES, "allowed": ["ROWS"]}
    problem = {"variables": dict.fromkeys(NAMES, values), "constraints": [constraint]}
    return json.dumps(problem).replace('"ROWS"', "[ROWS]")


# For each format: the file around the rows, the cells' texts, and what parts cells and rows.
FORMATS = {
    "XCSP3": (
        '<instance format="XCSP3" type="CSP"><variables>'
        + "".join(f'<var id="{name}">0..{VALUES - 1}</var>' for name in NAMES)
        + f"</variables><constraints><extension><list>{' '.join(NAMES)}</list>"
        "<supports>(ROWS)</supports></extension></constraints></instance>",
        NUMBERS,
        ",",
        ")(",
    ),
    "XCSP 2.1": (
        f'<instance><domains><domain name="D">0..{VALUES - 1}</domain></domains><variables>'
        + "".join(f'<variable name="{name}" domain="D"/>' for name in NAMES)
        + f'</variables><relations><relation name="R" arity="{ARITY}" semantics="supports">ROWS'
        f'</relation></relations><constraints><constraint scope="{" ".join(NAMES)}" reference="R"/>'
        "</constraints></instance>",
        NUMBERS,
        " ",
        "|",
    ),
    "JSON, integers": (json_frame(list(range(VALUES))), NUMBERS, ",", "],["),
    "JSON, strings": (json_frame(list(STRINGS)), list(map(json.dumps, STRINGS)), ",", "],["),
    "CSV, strings": (",".join(NAMES) + "\nROWS\n", STRINGS, ",", "\n"),
}


def pieces(form: str, megabytes: int) -> Iterator[str]:
    frame, words, between_cells, between_rows = FORMATS[form]
    rows = np.random.default_rng(0).choice(np.array(words, object), (BLOCK, ARITY))
    block = between_rows.join(map(between_cells.join, rows.tolist()))
    before, after = frame.split("ROWS")
    yield before + block
    for _ in range(round(megabytes * 10**6 / len(block)) - 1):
        yield between_rows + block
    yield after


def measure(path: str) -> None:
    """Prints the seconds to read, the peak memory, the rows, and the seconds to check one row."""
    started = time.perf_counter()
    problem = read(path)
    seconds, memory = time.perf_counter() - started, peak_memory_mb()
    started = time.perf_counter()
    # Almost surely not a row, so the checker has to look at them all.
    Checker(problem).violation([variable.domain.min for variable in problem.variables])
    print(json.dumps([seconds, memory, problem.tuple_count, time.perf_counter() - started]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--megabytes", type=int, nargs="+", default=[30, 300])
    parser.add_argument("--measure", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        return measure(arguments.measure)
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem")
        command = [sys.executable, __file__, "--measure", str(path)]
        for form in FORMATS:
            for megabytes in arguments.megabytes:
                with path.open("w") as file:
                    file.writelines(pieces(form, megabytes))
                runs = [json.loads(subprocess.check_output(command)) for _ in range(3)]
                seconds, memory, count, check = min(runs)
                size = path.stat().st_size / 10**6
                figures = f"{size:.0f} {count:,} {seconds:.2f} {size / seconds:.0f} {memory:.0f}"
                rows.append([form, *figures.split(), f"{check:.3f}"])
    print(
        table(["Format", "MB", "Rows", "Read (s)", "MB/s", "Peak memory (MB)", "Check (s)"], rows)
    )
    return None


if __name__ == "__main__":
    main()
