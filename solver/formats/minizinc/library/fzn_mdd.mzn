include "tuplewise_predicates.mzn";

predicate fzn_mdd(
  array[int] of var int: x,
  int: nodes,
  array[int] of int: levels,
  int: arcs,
  array[int] of int: sources,
  array[int] of set of int: labels,
  array[int] of int: targets
) =
  tuplewise_mdd(x, sources, labels, targets);
