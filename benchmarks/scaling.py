"""Simulates a parallel job on more workers than this machine has cores.

    python -m benchmarks.scaling INSTANCE [--workers 16 64 256] [--queens 14]

Each simulated worker is a thread that runs the real solver against a real Redis, one at a time.
Its clock is its own CPU time, and the one that is furthest behind goes to the board next. Every
call to Redis is timed, and replayed on that clock with a queue in front of the one server.
"""

import argparse
import heapq
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar
from unittest import mock

import solver
from benchmarks.markdown import table
from benchmarks.parallel import Task, tasks
from solver.base.budget import Progress
from solver.search.parallel import member
from solver.search.parallel.board import Post, View
from tests.service.harness import ExternalRedis
from workers.settings import WorkerSettings
from workers.store import Store
from workers.store.boards import RedisBoard, SeatLost
from workers.store.jobs import Order, Sender
from workers.worker import TICK_SECONDS, warm_up

T = TypeVar("T")


class Clock(threading.local):
    """Stands in for the module `time`: a thread's CPU time, plus the time that it has waited."""

    def __init__(self) -> None:
        self.offset = -time.thread_time()
        self.slept = 0.0

    def monotonic(self) -> float:
        return time.thread_time() + self.offset

    def sleep(self, seconds: float) -> None:
        self.offset += seconds
        self.slept += seconds


class Simulation:
    """One job. `spent` has the workers' simulated seconds, by what they were spent on."""

    def __init__(self, store: Store, task: Task, workers: int) -> None:
        self.store, self.task, self.workers, self.clock = store, task, workers, Clock()
        self.spent: Counter[str] = Counter()
        self.parts = 0
        self.seconds = self.server_seconds = self._server_free = 0.0
        self.result: dict[str, Any] = {}
        self._waiting: list[tuple[float, int, threading.Event]] = []

    def run(self) -> None:
        problem = self.store.problems.put("", iter([self.task.problem]), None)
        order = Order("solve", problem.id, {"parallel": self.workers, **self.task.options})
        self.store.jobs.submit(Sender("", 1), order)
        self._waiting = [(0.0, number, threading.Event()) for number in range(self.workers)]
        threads = [threading.Thread(target=self._work, args=entry[1:]) for entry in self._waiting]
        with mock.patch.object(member, "time", self.clock):
            for thread in threads:
                thread.start()
            self._pass_turn()
            for thread in threads:
                thread.join()
        self.task.check(self.result)

    def call(self, number: int, action: Callable[[], T], *, waits: bool = True) -> T:
        """Runs a call to Redis in its turn. The caller's clock moves on if it `waits`."""
        now, turn = self.clock.monotonic(), threading.Event()
        heapq.heappush(self._waiting, (now, number, turn))
        self._pass_turn()
        turn.wait()
        if self.result:
            raise SeatLost
        served, started = self._served(), time.perf_counter()
        reply = action()
        round_trip, service = time.perf_counter() - started, self._served() - served
        queued = max(self._server_free - now, 0)
        self._server_free = now + queued + service
        self.server_seconds += service
        self.spent["exchanges"] += (queued + round_trip) * waits
        self.clock.offset = now + (queued + round_trip) * waits - time.thread_time()
        return reply

    def _served(self) -> float:
        """Returns the seconds that the server has spent in scripts."""
        commands = self.store.database.redis.info("commandstats")
        return float(commands["cmdstat_evalsha"]["usec"]) / 1e6

    def _pass_turn(self) -> None:
        if self._waiting:
            heapq.heappop(self._waiting)[2].set()

    def _work(self, number: int, turn: threading.Event) -> None:
        turn.wait()
        try:
            board = SimulatedBoard(self, number)
            options = {"parallel": self.workers, **self.task.options}
            result = solver.solve(self.task.problem, board=board, **options)
            if board.seat == 0:
                self.seconds, self.result = self.clock.monotonic(), result.to_dict()
                self.store.jobs.delete("", board.attempt.job.id)
        except SeatLost:
            pass
        finally:
            self.spent["idle"] += self.clock.slept
            self._pass_turn()


class SimulatedBoard:
    """A worker's claim, its heartbeats and its exchanges."""

    def __init__(self, simulation: Simulation, number: int) -> None:
        self._simulation, self._number, self._beaten = simulation, number, 0.0
        attempt = simulation.call(number, simulation.store.attempts.claim)
        assert attempt is not None
        self.attempt, self.seat, self.name = attempt, attempt.seat, attempt.token
        self._board = RedisBoard(simulation.store.database, attempt)

    def exchange(self, post: Post) -> View | None:
        simulation, now = self._simulation, self._simulation.clock.monotonic()
        if post.number == 1:
            simulation.spent["set-up"] += now
        while self._beaten + TICK_SECONDS < now:
            self._beaten += TICK_SECONDS
            simulation.call(self._number, self._beat, waits=False)
        simulation.parts += len(post.given)
        return simulation.call(self._number, lambda: self._board.exchange(post))

    def serve(self) -> None:
        """Redis does that."""

    def _beat(self) -> None:
        self._simulation.store.attempts.beat(self.attempt, Progress())


def _rows(store: Store, task: Task, sizes: list[int]) -> list[list[str]]:
    started = time.thread_time()
    alone = solver.solve(task.problem, **task.options)
    seconds, rows = time.thread_time() - started, []
    for workers in sizes:
        (run := Simulation(store, task, workers)).run()
        shares = [run.spent[name] / workers for name in ("set-up", "exchanges", "idle")]
        row = [task.name, str(workers), f"{run.seconds:.2f} s", f"{seconds / run.seconds:.1f}"]
        row += [f"{run.parts:,}", f"{run.result['stats']['nodes'] / alone.stats.nodes:.2f}"]
        rows.append(row + [f"{share / run.seconds:.0%}" for share in (*shares, run.server_seconds)])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", type=Path, help="a problem with no solution")
    parser.add_argument("--workers", type=int, nargs="+", default=[2, 16, 64, 256])
    parser.add_argument("--queens", type=int, default=14)
    arguments, rows = parser.parse_args(), []
    warm_up()
    with tempfile.TemporaryDirectory() as folder, ExternalRedis(folder) as redis:
        store = Store(WorkerSettings.load(redis_url=redis.url, lease_seconds=3600))
        store.open()
        for task in tasks(arguments.instance, arguments.queens):
            rows += _rows(store, task, arguments.workers)
    header = ["Task", "Workers", "Time", "Speed-up", "Parts", "Nodes, over one's"]
    print(table([*header, "Setting up", "At Redis", "Idle", "Redis is busy"], rows))


if __name__ == "__main__":
    main()
