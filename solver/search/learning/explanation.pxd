from solver.engine.core cimport Engine
from solver.engine.log cimport Atom
from solver.engine.reasons cimport Reason
from solver.engine.words cimport i64

cdef class Explainer:
    cdef Engine engine
    cdef Reason reason
    cdef public object audit
    cdef readonly dict fallbacks

    cdef int explain(self, int position, int kind, i64 index)
    cdef int explain_failure(self)
    cdef int ask(self, void* cause, i64 hint)
    cdef int explain_by_domain(self, int position, int kind, i64 index)
    cdef int check(self, void* cause, int first)
    cdef object described(self, Atom atom)
