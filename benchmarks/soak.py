"""Runs jobs through random kills, failovers, a full store and workers that drain.

    python -m benchmarks.soak [--jobs 1000] [--seed 0] [--embedded] [--parallel N]

Most jobs count the solutions of a random problem, which brute force has counted before. The others
optimise a knapsack whose optimum is known, while the soak watches their `/best`. The exit status is
1 if any job is lost, run twice over, failed or wrong, or ends worse than `/best` had shown.

With --parallel, N workers share each job, every count and optimum must be exact, and only jobs'
processes and workers are struck.
"""

import argparse
import contextlib
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

import httpx
import psutil
from redis import Redis, RedisError

from tests.service.failover import ReplicatedRedis
from tests.service.harness import Service, is_alive

VARIABLES, VALUES, TABLES = 6, 4, 5
ITEMS, KNAPSACK_SHARE = 60, 0.2
BACKLOG = 12
SETTINGS = {"workers": 2, "lease_seconds": 5, "max_attempts": 20, "drain_seconds": 0.3}
MISHAPS = {
    "kill -9 of a job's process": 20,
    "kill -9 of a worker": 6,
    "kill -9 of Redis": 4,
    "kill -9 of everything": 1,
    "SIGTERM to a worker": 6,
    "failover": 3,
    "full store": 3,
}
PARALLEL_MISHAPS = ("kill -9 of a job's process", "kill -9 of a worker", "SIGTERM to a worker")
FULL_SECONDS = 1.5
STALL_SECONDS = 180


@dataclass
class Case:
    request: dict[str, Any]
    job_id: str | None = field(default=None, kw_only=True)


@dataclass
class Counting(Case):
    solutions: set[tuple[int, ...]]
    count: int

    def verdict(self, job: dict[str, Any]) -> str:
        if job["state"] != "finished":
            return "failed"
        result = job["result"]
        found = {tuple(s[f"x{i}"] for i in range(VARIABLES)) for s in result["solutions"]}
        exact = result["stopped_by"] is None and result["solution_count"] == self.count
        return "right" if exact and found <= self.solutions else "wrong"


@dataclass
class Knapsack(Case):
    weights: list[int]
    profits: list[int]
    capacity: int
    optimum: int
    is_to_be_cancelled: bool
    shown: list[dict[str, Any]] = field(default_factory=list)
    """The replies of `/best`."""

    def holds(self, solution: dict[str, int], objective: int, bound: int | None) -> bool:
        taken = [i for i in range(len(self.weights)) if solution[f"x{i}"]]
        fits = sum(self.weights[i] for i in taken) <= self.capacity
        is_bound = bound is None or bound >= self.optimum
        return fits and is_bound and sum(self.profits[i] for i in taken) == objective

    def verdict(self, job: dict[str, Any]) -> str:
        if job["state"] == "failed" or (
            job["state"] == "cancelled" and not self.is_to_be_cancelled
        ):
            return "failed"
        result = job["result"]
        if not (result and result["solutions"]):
            return "worse than /best" if self.shown else "failed"
        objective = result["objective"]
        is_sound = self.holds(result["solutions"][0], objective, result["bound"])
        is_sound &= result["status"] == "sat" or objective == self.optimum
        is_sound &= result["status"] == "optimal" or "parallel" not in self.request["options"]
        if not (is_sound and all(self.holds(**best) for best in self.shown)):
            return "wrong"
        return (
            "worse than /best" if any(b["objective"] > objective for b in self.shown) else "right"
        )


def make_knapsack(rng: random.Random, items: int = ITEMS) -> Knapsack:
    weights = [rng.randint(20, 90) for _ in range(items)]
    profits = [10 * weight + rng.randint(0, 40) for weight in weights]
    capacity = sum(weights) // 3
    best = [0] * (capacity + 1)
    for weight, profit in zip(weights, profits, strict=True):
        for room in range(capacity, weight - 1, -1):
            best[room] = max(best[room], best[room - weight] + profit)

    def total(factors: list[int]) -> str:
        return " + ".join(f"{factor} * x{i}" for i, factor in enumerate(factors))

    problem = {
        "variables": {f"x{i}": [0, 1] for i in range(items)},
        "constraints": [{"type": "expression", "expression": f"{total(weights)} <= {capacity}"}],
        "objective": {"maximize": total(profits)},
    }
    options = {"algorithm": rng.choice(["auto", "ct", "lcg"]), "time_limit": 0.8}
    request = {"problem": problem, "options": options}
    return Knapsack(request, weights, profits, capacity, best[-1], rng.random() < 0.2)


def make_counting(rng: random.Random, lengths: Sequence[int] = (1, 4, 7, 8)) -> Counting:
    names = [f"x{i}" for i in range(VARIABLES)]
    triples = list(product(range(VALUES), repeat=3))
    tables = [
        (rng.sample(range(VARIABLES), 3), set(rng.sample(triples, 28))) for _ in range(TABLES)
    ]
    solutions = {
        values
        for values in product(range(VALUES), repeat=VARIABLES)
        if all(tuple(values[i] for i in scope) in rows for scope, rows in tables)
    }
    problem = {
        "variables": {name: list(range(VALUES)) for name in names},
        "constraints": [
            {"type": "table", "scope": [names[i] for i in scope], "allowed": sorted(rows)}
            for scope, rows in tables
        ],
    }
    # A chain of inequalities multiplies the count, so that some jobs run long enough to be hit.
    links = rng.choice(lengths)
    problem["variables"] |= {f"y{i}": list(range(VALUES)) for i in range(links + 1)}
    problem["constraints"] += [
        {"type": "expression", "expression": f"y{i} != y{i + 1}"} for i in range(links)
    ]
    options = {"algorithm": "ct", "solutions": "all", "keep": 3, "time_limit": 600}
    count = len(solutions) * VALUES * (VALUES - 1) ** links
    return Counting({"problem": problem, "options": options}, solutions, count)


def make_parallel(rng: random.Random, workers: int) -> Counting | Knapsack:
    """Returns a case that takes about a second of one core."""
    case = make_knapsack(rng, 27) if rng.random() < 0.5 else make_counting(rng, (9, 10))
    if isinstance(case, Knapsack):
        case.is_to_be_cancelled = False
    case.request["options"] |= {"parallel": workers, "time_limit": 600}
    return case


@dataclass
class Soak:
    service: Service
    redis: ReplicatedRedis | None
    """None if the store is embedded."""
    rng: random.Random
    parallel: int = 1
    mishaps: Counter[str] = field(default_factory=Counter)
    verdicts: Counter[str] = field(default_factory=Counter)
    seen: set[psutil.Process] = field(default_factory=set)
    results: dict[str, Any] = field(default_factory=dict)
    full_until: float | None = None

    def run(self, jobs: int, jobs_a_kill: float) -> None:
        under_way: dict[int, Counting | Knapsack] = {}
        made, next_kill, last_end = 0, 0.0, time.monotonic()
        while made < jobs or under_way:
            while made < jobs and len(under_way) < (BACKLOG if self.parallel == 1 else 2):
                under_way[made := made + 1] = self.make_case()
            for number, case in list(under_way.items()):
                # Paced by the jobs and not by the clock, so that a slow machine gets through too.
                if len(self.results) >= next_kill:
                    self.strike()
                    next_kill += self.rng.expovariate(1 / jobs_a_kill)
                if self.advance(number, case):
                    del under_way[number]
                    last_end = time.monotonic()
            if self.full_until is not None and time.monotonic() > self.full_until:
                self.make_room()
            if time.monotonic() - last_end > STALL_SECONDS:
                self.verdicts["lost"] += len(under_way)
                return
            time.sleep(0.1)

    def make_case(self) -> Counting | Knapsack:
        if self.parallel > 1:
            return make_parallel(self.rng, self.parallel)
        return (make_knapsack if self.rng.random() < KNAPSACK_SHARE else make_counting)(self.rng)

    def advance(self, number: int, case: Counting | Knapsack) -> bool:
        """Submits or polls as a careful client would. True once the job has its verdict."""
        http = self.service.http
        try:
            if case.job_id is None:
                headers = {"Idempotency-Key": str(number)}
                reply = http.post("/v1/solve", json=case.request, headers=headers)
            else:
                if isinstance(case, Knapsack):
                    self.watch(case)
                reply = http.get(f"/v1/jobs/{case.job_id}")
        except httpx.TransportError:
            return False
        if reply.status_code == 503:
            return False
        if reply.status_code == 507 and case.job_id is None:
            self.verdicts["submissions refused as full"] += 1
            return False
        if reply.status_code == 404:
            self.verdicts["lost"] += 1
            return True
        job = reply.raise_for_status().json()
        case.job_id = job["id"]
        if job["ended_at"]:
            self.verdicts[case.verdict(job)] += 1
            self.verdicts["seen at /best"] += isinstance(case, Knapsack) and bool(case.shown)
            self.verdicts["needed another try"] += job["attempts"] > 1
            self.verdicts["had helpers"] += (job["result"] or {}).get("workers", 1) > 1
            self.results[job["id"]] = job
        return bool(job["ended_at"])

    def watch(self, case: Knapsack) -> None:
        reply = self.service.http.get(f"/v1/jobs/{case.job_id}/best")
        if reply.status_code == 200:
            case.shown.append(reply.json())
            if case.is_to_be_cancelled and len(case.shown) > 2:
                self.service.http.post(f"/v1/jobs/{case.job_id}/cancel")

    def strike(self) -> None:
        names = list(MISHAPS if self.parallel == 1 else PARALLEL_MISHAPS)
        (mishap,) = self.rng.choices(names, [MISHAPS[name] for name in names])
        self.seen.update(self.service.program.family())
        with contextlib.suppress(psutil.NoSuchProcess, IndexError):  # There may be no victim now.
            workers = self.service.children("workers")
            match mishap, self.redis:
                case "kill -9 of a job's process", _:
                    self.rng.choice([job for worker in workers for job in worker.children()]).kill()
                case "kill -9 of a worker", _:
                    self.rng.choice(workers).kill()
                case "SIGTERM to a worker", _:
                    self.rng.choice(workers).terminate()
                case "kill -9 of everything", _:
                    self.kill_everything()
                case "kill -9 of Redis", None:
                    self.service.children("-server")[0].kill()
                case "kill -9 of Redis", ReplicatedRedis(primary=primary):
                    primary.program.kill()
                    primary.start()
                case "failover", ReplicatedRedis() as redis:
                    self.make_room()
                    redis.fail_over(lambda: time.sleep(self.rng.uniform(0, 0.5)))
                case "full store", _ if self.set_maxmemory(1):
                    self.full_until = time.monotonic() + FULL_SECONDS
                case _:
                    return
            self.mishaps[mishap] += 1

    def kill_everything(self) -> None:
        self.service.program.kill()
        self.service.stop()
        if self.redis is not None:
            self.redis.primary.program.kill()
            self.redis.primary.start()
        self.service.start()

    def make_room(self) -> None:
        if self.set_maxmemory(0):
            self.full_until = None

    def set_maxmemory(self, size: int) -> bool:
        """False if the server is just starting again."""
        socket = str(self.service.data_dir / "valkey.sock")
        client = self.redis.primary.client() if self.redis else Redis(unix_socket_path=socket)
        with contextlib.suppress(RedisError), client:
            return bool(client.config_set("maxmemory", size))
        return False

    def audit(self) -> None:
        """After one more death of everything, the store holds just these jobs, as they were."""
        self.kill_everything()
        http = self.service.http
        for job_id, job in self.results.items():
            self.verdicts["changed later"] += http.get(f"/v1/jobs/{job_id}").json() != job
        params: dict[str, int] = {"limit": 1000}
        while True:
            page = http.get("/v1/jobs", params=params).json()
            self.verdicts["duplicated"] += sum(j["id"] not in self.results for j in page["jobs"])
            if page["next_cursor"] is None:
                return
            params["cursor"] = page["next_cursor"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kill-every", type=float, default=4, metavar="JOBS")
    parser.add_argument("--embedded", action="store_true", help="The store then has no replica.")
    parser.add_argument("--parallel", type=int, default=1, metavar="N")
    arguments = parser.parse_args()
    settings = SETTINGS | {"workers": max(arguments.parallel, 2)}
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        redis = None if arguments.embedded else stack.enter_context(ReplicatedRedis(Path(folder)))
        where = {"redis_url": redis.url} if redis else {}
        service = stack.enter_context(Service(folder, **settings, **where))
        soak = Soak(service, redis, random.Random(arguments.seed), arguments.parallel)
        soak.run(arguments.jobs, arguments.kill_every)
        soak.audit()
    verdicts = soak.verdicts
    verdicts["processes left behind"] = sum(map(is_alive, soak.seen))
    facts = ("right", "needed another try", "seen at /best", "submissions refused as full")
    facts += ("had helpers",)
    faults = ("wrong", "worse than /best", "lost", "failed", "duplicated", "changed later")
    faults += ("processes left behind",)
    print("| Soak | Count |\n|---|---:|")
    for mishap in MISHAPS:
        print(f"| {mishap} | {soak.mishaps[mishap]} |")
    for name in (*facts, *faults):
        print(f"| {name} | {verdicts[name]} |")
    return int(verdicts["right"] != arguments.jobs or any(verdicts[name] for name in faults))


if __name__ == "__main__":
    sys.exit(main())
