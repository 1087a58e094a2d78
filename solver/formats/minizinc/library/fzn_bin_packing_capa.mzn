include "tuplewise_predicates.mzn";

predicate fzn_bin_packing_capa(
  array[int] of int: capacities,
  array[int] of var int: bins,
  array[int] of int: sizes
) =
  tuplewise_bin_packing_capa(capacities, tuplewise_first(index_set(capacities)), bins, sizes);
