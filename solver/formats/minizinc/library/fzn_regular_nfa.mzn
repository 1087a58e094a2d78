include "tuplewise_predicates.mzn";

predicate fzn_regular_nfa(
  array[int] of var int: x,
  int: states,
  int: symbols,
  array[int, int] of set of int: next,
  int: start,
  set of int: final
) =
  tuplewise_regular_nfa(x, 1, symbols, array1d(next), start, final);
