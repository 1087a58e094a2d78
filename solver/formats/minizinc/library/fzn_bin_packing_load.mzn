include "tuplewise_predicates.mzn";

predicate fzn_bin_packing_load(
  array[int] of var int: loads,
  array[int] of var int: bins,
  array[int] of int: sizes
) =
  tuplewise_bin_packing_load(loads, tuplewise_first(index_set(loads)), bins, sizes);
