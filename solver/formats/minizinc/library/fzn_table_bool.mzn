include "tuplewise_predicates.mzn";

predicate fzn_table_bool(array[int] of var bool: x, array[int, int] of bool: rows) =
  if length(x) = 0 then true
  else tuplewise_table([bool2int(b) | b in x], [bool2int(b) | b in array1d(rows)])
  endif;
