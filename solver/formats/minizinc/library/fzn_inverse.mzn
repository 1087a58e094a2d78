include "tuplewise_predicates.mzn";

predicate fzn_inverse(array[int] of var int: x, array[int] of var int: y) =
  tuplewise_inverse(x, tuplewise_first(index_set(x)), y, tuplewise_first(index_set(y)));
