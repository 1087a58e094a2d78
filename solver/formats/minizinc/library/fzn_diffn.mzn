include "tuplewise_predicates.mzn";

predicate fzn_diffn(
  array[int] of var int: x,
  array[int] of var int: y,
  array[int] of var int: widths,
  array[int] of var int: heights
) =
  tuplewise_diffn(tuplewise_pairs(x, y), tuplewise_pairs(widths, heights), 2, false);
