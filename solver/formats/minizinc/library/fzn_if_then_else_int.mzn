include "fzn_if_then_else_var_int.mzn";

predicate fzn_if_then_else_int(
  array[int] of var bool: conditions, array[int] of int: branches, var int: value
) =
  fzn_if_then_else_var_int(conditions, branches, value);
