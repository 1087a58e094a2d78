from solver.engine.core cimport Propagator
from solver.engine.reasons cimport p_reason
from solver.engine.row_set cimport RowSet
from solver.engine.words cimport i64, word
from solver.propagators.table.masks cimport Masks

cdef class CompactTable(Propagator):
    cdef Masks masks
    cdef RowSet live
    cdef word* seen  # the depth of its last save, then each domain's words as `live` reflects them
    cdef i64 seen_size
    cdef int* residues
    cdef word** chosen
    cdef word* found
    cdef bint one_word_domains
    cdef bint lost_rows  # since the domains were last filtered
    cdef int only_changed

    cdef bint explain(self, p_reason reason)
    cdef bint update(self) except? -1
    cdef bint filter(self) except? -1
    cdef bint filter_by_values(self, int position, word* seen) except? -1
    cdef bint filter_by_rows(self) except? -1
    cdef bint filter_by_short_rows(self) except? -1
