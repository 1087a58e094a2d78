"""Times full configurator queries over HTTP: domains, count, totals and value counts.

    python -m benchmarks.prices FILE... [--queries 30]

Each problem is stored as it is, and again as JSON with a seeded price on every value. The queries
choose up to five values of sampled solutions. Exits 1 if a median is over 50 ms, or if an answer
does not hold together.
"""

import argparse
import random
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import httpx

import solver
from benchmarks.markdown import table
from solver.model import Attribute
from tests.service.harness import Service

TARGET_SECONDS = 0.05
HEADER = ("Problem", "Prices", "Reply (kB)", "First query", "Median query", "Slowest query")


def with_prices(problem: solver.Problem, rng: random.Random) -> bytes:
    amounts = tuple(
        (x, code, rng.randint(1, 50_000))
        for x, variable in enumerate(problem.variables)
        for code in variable.domain
    )
    priced = replace(problem, attributes=(Attribute("price", 100, amounts),))
    return b"".join(solver.write(priced, "json"))


def ask(http: httpx.Client, problem_id: str, **options) -> tuple[dict, float, int]:
    body = {"problem_id": problem_id, "options": {"count": True, "value_counts": True, **options}}
    started = time.perf_counter()
    reply = http.post("/v1/configure", params={"wait": 30}, json=body).raise_for_status()
    seconds, result = time.perf_counter() - started, reply.json()["result"]
    sums = {sum(map(int, counts.values())) for counts in result["value_counts"].values()}
    for total in (result["totals"] or {}).values():
        if {min(own.values()) for own in total["min_by_value"].values()} != {total["min"]}:
            raise SystemExit(f"The least totals by value miss the least total, under {options}")
    if sums != {int(result["count"])}:
        raise SystemExit(f"The value counts do not add up to the count, under {options}")
    return result, seconds, len(reply.content)


def measure(http: httpx.Client, data: bytes, queries: int, rng: random.Random) -> list[float]:
    problem_id = http.post("/v1/problems", content=data).raise_for_status().json()["id"]
    _, first, size = ask(http, problem_id)
    times = []
    for solution in ask(http, problem_id, sample=queries)[0]["solutions"]:
        assume = dict(rng.sample(list(solution.items()), min(rng.randint(0, 5), len(solution))))
        times.append(ask(http, problem_id, assume=assume)[1])
    return [size, first, statistics.median(times), max(times)]


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--queries", type=int, default=30)
    arguments = parser.parse_args()
    rng, rows, medians = random.Random(0), [], []
    with tempfile.TemporaryDirectory() as folder, Service(folder, 2) as service:
        for file in arguments.files:
            forms = {"no": file.read_bytes(), "yes": with_prices(solver.read(file), rng)}
            for prices, data in forms.items():
                size, *times = measure(service.http, data, arguments.queries, rng)
                medians.append(times[1])
                rows.append([file.name, prices, f"{size / 1000:,.0f}"])
                rows[-1] += [f"{1000 * seconds:,.0f} ms" for seconds in times]
    print(table(HEADER, rows))
    return int(max(medians) > TARGET_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
