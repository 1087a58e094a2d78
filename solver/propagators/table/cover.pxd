from solver.engine.core cimport Propagator
from solver.engine.reasons cimport p_reason
from solver.propagators.table.masks cimport Masks

cdef bint cover_rows(Propagator table, Masks masks, p_reason reason)
