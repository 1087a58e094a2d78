"""Adds up the memory that numbered blocks will need, before any of them is built."""

from collections.abc import Sequence

import numpy as np

from solver.engine.tables import IndexTable
from solver.flatten.network import Network
from solver.structure.dual_graph import DualGraph

BYTES_A_PARTITION = 400


class PartitionMemory:
    """A partition is one table's rows, split by one subscope."""

    def __init__(self, network: Network, what: str, bytes_a_row: int) -> None:
        self._budget, self._purpose = network.budget, f"The {what} of {network.options.algorithm}"
        self._bytes_a_row = bytes_a_row
        self._total = 0
        self._confirmed = 2**20

    def take(self, rows: int, partitions: int = 1) -> None:
        """Stops the run, soon enough, once the partitions so far will not fit."""
        self._total += rows * self._bytes_a_row + partitions * BYTES_A_PARTITION
        if self._total > 2 * self._confirmed:
            self.confirm()

    def take_for_members(self, tables: Sequence[IndexTable], graph: DualGraph) -> None:
        """One partition for each member of each subscope."""
        counts = np.bincount(graph.members.items, minlength=len(tables)).tolist()
        rows = sum([n * len(table.relation.rows) for n, table in zip(counts, tables, strict=True)])
        self.take(rows, sum(counts))
        self.confirm()

    def confirm(self) -> None:
        if self._total > self._confirmed:
            self._budget.require_memory(self._total, self._purpose)
            self._confirmed = self._total
