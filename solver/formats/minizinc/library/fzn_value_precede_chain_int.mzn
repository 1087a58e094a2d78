include "fzn_value_precede_int.mzn";
include "tuplewise_predicates.mzn";

predicate fzn_value_precede_chain_int(array[int] of int: values, array[int] of var int: x) =
  let { array[int] of int: chain = array1d(values) } in
  if card(array2set(chain)) = length(chain) then tuplewise_precede(chain, x)
  else forall(i in 2..length(chain))(fzn_value_precede_int(chain[i - 1], chain[i], x))
  endif;
