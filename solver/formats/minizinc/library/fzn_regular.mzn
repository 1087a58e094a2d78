include "tuplewise_predicates.mzn";

predicate fzn_regular(
  array[int] of var int: x,
  int: states,
  int: symbols,
  array[int, int] of int: next,
  int: start,
  set of int: final
) =
  tuplewise_regular(x, 1, symbols, array1d(next), start, final);
