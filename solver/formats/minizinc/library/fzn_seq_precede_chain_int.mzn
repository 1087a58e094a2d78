include "tuplewise_predicates.mzn";

predicate fzn_seq_precede_chain_int(array[int] of var int: x) =
  forall(term in x)(term <= length(x)) /\
  tuplewise_precede([v | v in 1..length(x) where exists(term in x)(ub(term) >= v)], x);
