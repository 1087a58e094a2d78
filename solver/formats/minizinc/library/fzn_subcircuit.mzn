include "tuplewise_predicates.mzn";

predicate fzn_subcircuit(array[int] of var int: successors) =
  tuplewise_subcircuit(successors, tuplewise_first(index_set(successors)));
