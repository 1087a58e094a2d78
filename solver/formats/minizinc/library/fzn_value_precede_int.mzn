include "tuplewise_predicates.mzn";

predicate fzn_value_precede_int(int: earlier, int: later, array[int] of var int: x) =
  if earlier = later then forall(term in x)(term != later)
  else tuplewise_precede([earlier, later], x)
  endif;
