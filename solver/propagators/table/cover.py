"""Explains a positive table: covers its rows with the values that had been removed."""

import cython
from cython.cimports.solver.engine.core import Propagator, spend
from cython.cimports.solver.engine.domains import p_domain
from cython.cimports.solver.engine.log import EQ, NE, position_of
from cython.cimports.solver.engine.reasons import (
    add_premise,
    because_fixed,
    is_denied,
    is_given,
    p_reason,
    past_first,
    past_last,
)
from cython.cimports.solver.engine.words import bit, cell, i64, lowest_bit, p_i64, p_word, word
from cython.cimports.solver.propagators.table.masks import Masks


@cython.cfunc
def cover_rows(table: Propagator, masks: Masks, reason: p_reason) -> cython.bint:
    """Each row that is still uncovered gives the value that it lost first, which covers others."""
    words: i64 = masks.word_count
    if not masks.uncovered:
        masks.uncovered = cython.cast(p_word, table.engine.allocate(words + table.arity, 8))
    uncovered: p_word = masks.uncovered
    cited: p_i64 = cython.cast(p_i64, uncovered + words)
    i: i64
    j: i64
    column: cython.int
    for i in range(words):
        rest: i64 = masks.row_count - 64 * i
        uncovered[i] = ~cython.cast(word, 0) if rest >= 64 else bit(rest) - 1 if rest > 0 else 0
    for column in range(table.arity):
        cited[column] = 0
        if is_denied(reason, table.scope[column]) and reason.denial.kind == EQ:
            _keep(masks, column, reason.denial.index, 0)
    for i in range(words):
        while uncovered[i]:
            row: i64 = 64 * i + lowest_bit(uncovered[i])
            column = _first_lost(table, masks, reason, row)
            if column < 0:
                return False
            domain: p_domain = table.scope[column]
            index: i64 = cell(masks.cells, masks.cell_width, row * table.arity + column)
            spend(table.engine, words - i + 8 * table.arity)
            cited[column] += not is_given(reason, domain, index)
            if cited[column] > 1 and past_first(reason, domain) == past_last(reason, domain):
                because_fixed(reason, domain)  # It implies those that were cited before.
                _keep(masks, column, past_first(reason, domain), i)
                continue
            add_premise(reason, domain.history, NE, index)
            mask: p_word = masks.exact + (masks.starts[column] + index) * words
            for j in range(i, words):
                uncovered[j] &= ~mask[j]
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _keep(masks: Masks, column: cython.int, index: i64, first_word: i64) -> cython.void:
    mask: p_word = masks.supports + (masks.starts[column] + index) * masks.word_count
    i: i64
    for i in range(first_word, masks.word_count):
        masks.uncovered[i] &= mask[i]


@cython.cfunc
@cython.exceptval(check=False)
def _first_lost(table: Propagator, masks: Masks, reason: p_reason, row: i64) -> cython.int:
    """The column of the row's value that went first, or that the denial excludes; else -1."""
    found: cython.int = -1
    earliest: cython.int = reason.position
    column: cython.int
    for column in range(table.arity):
        domain: p_domain = table.scope[column]
        index: i64 = cell(masks.cells, masks.cell_width, row * table.arity + column)
        if index < 0:
            continue
        if is_given(reason, domain, index):
            return column
        position: cython.int = position_of(domain.history, NE, index)
        if position < earliest:
            found, earliest = column, position
    return found
