include "tuplewise_predicates.mzn";

predicate fzn_circuit(array[int] of var int: successors) =
  tuplewise_circuit(successors, tuplewise_first(index_set(successors)));
