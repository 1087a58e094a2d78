"""Runs the search for solutions in several processes: as their lead, or as one of the helpers."""

import contextlib
from collections.abc import Mapping

from solver.base import system
from solver.base.budget import Stopped, resident_memory_mb
from solver.base.errors import InputError, VerificationError
from solver.flatten.network import Network
from solver.queries.solutions import note_finder, restarts_in_parallel, search
from solver.search.parallel.apart import OwnSearch
from solver.search.parallel.board import Board
from solver.search.parallel.member import Member, Settled
from solver.search.pool import SolutionPool


def search_in_parallel(network: Network, pool: SolutionPool, board: Board | None) -> None:
    """As `search`. Without a board it forks its own helpers, and none outlives the call."""
    if board is not None:
        _take_part(network, pool, board, {})
        return
    from solver.search.parallel.forks import LeadBoard

    asked = network.options.parallel
    processes = system.usable_cores() if asked == "all" else asked
    shared_mb = resident_memory_mb()
    memory_mb = shared_mb + (network.budget.memory_mb - shared_mb) / processes

    def help_at(board: Board) -> None:
        network.budget.detach(memory_mb)
        _take_part(network, pool, board, network.context.totals())

    with contextlib.closing(LeadBoard()) as own:
        try:
            for seat in range(1, processes):
                network.budget.check()
                own.fork(seat, help_at)
        except OSError as error:
            network.notes.append(f"Only {seat} of {processes} processes could start: {error}")
        _take_part(network, pool, own, {})


def _take_part(
    network: Network, pool: SolutionPool, board: Board, inherited: Mapping[str, int]
) -> None:
    network.context.seat = board.seat
    member = Member(board, network, pool, inherited)
    results, stop = member.results, None
    if results.leads and network.objective is not None and restarts_in_parallel(network):
        results.own = OwnSearch(network, pool)
    searched = results.own.pool if results.own else pool
    searched.member = results.best_pool.member = member
    network.budget.on_check = member.poll
    try:
        member.update_pool()
        search(network, searched)
    except Settled:
        pass
    except Stopped as stopped:
        stop, results.fault = stopped, stopped.note
    except (InputError, VerificationError) as error:
        if results.leads:
            raise
        results.fault = str(error)
    finally:
        network.budget.on_check = searched.member = results.best_pool.member = None
    member.leave()
    has_enough = network.objective is None and pool.count >= pool.wanted
    if stop is not None and not (pool.complete or has_enough):
        raise stop
    if network.policy.uses_portfolio and network.objective is None:
        note_finder(network, pool)
