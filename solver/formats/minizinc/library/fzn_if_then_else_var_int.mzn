include "tuplewise_predicates.mzn";

% The last condition is the else, and always true.
predicate fzn_if_then_else_var_int(
  array[int] of var bool: conditions, array[int] of var int: branches, var int: value
) =
  tuplewise_if([array1d(conditions)[i] | i in 1..length(conditions) - 1], branches, value);
