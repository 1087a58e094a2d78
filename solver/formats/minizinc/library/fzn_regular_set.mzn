include "tuplewise_predicates.mzn";

predicate fzn_regular_set(
  array[int] of var int: x,
  int: states,
  set of int: symbols,
  array[int, int] of int: next,
  int: start,
  set of int: final
) =
  tuplewise_regular(x, min(symbols), card(symbols), array1d(next), start, final);
