include "tuplewise_predicates.mzn";

predicate fzn_diffn_nonstrict_k(
  array[int, int] of var int: origins,
  array[int, int] of var int: lengths
) =
  tuplewise_diffn(array1d(origins), array1d(lengths), card(index_set_2of2(origins)), true);
