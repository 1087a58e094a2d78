include "tuplewise_predicates.mzn";

predicate fzn_regular_nfa_set(
  array[int] of var int: x,
  int: states,
  set of int: symbols,
  array[int, int] of set of int: next,
  int: start,
  set of int: final
) =
  tuplewise_regular_nfa(x, min(symbols), card(symbols), array1d(next), start, final);

% MiniZinc 2.6 calls it by this name.
predicate fzn_regular_nfa(
  array[int] of var int: x,
  int: states,
  set of int: symbols,
  array[int, int] of set of int: next,
  int: start,
  set of int: final
) =
  fzn_regular_nfa_set(x, states, symbols, next, start, final);
