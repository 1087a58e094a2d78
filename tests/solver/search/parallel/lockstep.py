"""Members as threads that take turns at one board, in a seeded order and with seeded deaths."""

import itertools
import threading
from collections import Counter

import solver
from solver.search.parallel.board import MemoryBoard


class Died(Exception):
    pass


class Table:
    """Only one thread runs at a time, and the turn may pass at every exchange."""

    def __init__(self, rng, seats, deaths):
        self.board, self.rng, self.deaths = MemoryBoard(), rng, deaths
        self.turns = {seat: threading.Semaphore(0) for seat in range(seats)}
        self.names = itertools.count()
        self.seen = Counter()
        self.result = None
        self.errors = []

    def solve(self, problem, **options):
        """Returns the lead's result. A member that dies is replaced."""
        threads = [
            threading.Thread(target=self._sit, args=(seat, problem, options), daemon=True)
            for seat in self.turns
        ]
        for thread in threads:
            thread.start()
        self.pass_turn()
        for thread in threads:
            thread.join(60)
            assert not thread.is_alive()
        if self.errors:
            raise self.errors[0]
        return self.result

    def pass_turn(self):
        if self.turns:
            self.turns[self.rng.choice(sorted(self.turns))].release()

    def _sit(self, seat, problem, options):
        self.turns[seat].acquire()
        while self.result is None and not self.errors:
            try:
                result = solver.solve(problem, parallel=2, board=Seat(self, seat), **options)
                self.result = result if seat == 0 else None
                break
            except Died:
                pass
            except Exception as error:
                self.errors.append(error)
            finally:
                self.board.unseat(seat)
        del self.turns[seat]
        self.pass_turn()


class Seat:
    def __init__(self, table, seat):
        self.table, self.seat, self.name = table, seat, str(next(table.names))

    def serve(self):
        pass

    def exchange(self, post):
        table = self.table
        table.pass_turn()
        table.turns[self.seat].acquire()
        self._may_die()
        view = table.board.exchange(self.seat, post)
        table.seen["parts"] += len(post.given)
        table.seen.update(key.partition(":")[0] for key, _ in view.news)
        self._may_die()
        return view

    def _may_die(self):
        table = self.table
        if table.result is not None or table.errors:
            raise Died
        if table.deaths and table.rng.random() < 0.03:
            table.deaths -= 1
            table.seen["lead deaths" if self.seat == 0 else "helper deaths"] += 1
            raise Died
