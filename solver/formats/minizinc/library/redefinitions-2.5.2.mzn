include "tuplewise_predicates.mzn";

predicate array_var_int_element2d_nonshifted(
  var int: i, var int: j, array[int, int] of var int: x, var int: value
) = tuplewise_element_2d(
  i, tuplewise_first(index_set_1of2(x)), j, index_set_2of2(x), array1d(x), value
);

predicate array_var_bool_element2d_nonshifted(
  var int: i, var int: j, array[int, int] of var bool: x, var bool: value
) = tuplewise_element_2d(
  i, tuplewise_first(index_set_1of2(x)), j, index_set_2of2(x),
  [bool2int(b) | b in array1d(x)], bool2int(value)
);

predicate array_var_set_element2d_nonshifted(
  var int: i, var int: j, array[int, int] of var set of int: x, var set of int: value
) = array_var_set_element(
  card(index_set_2of2(x)) * (i - min(index_set_1of2(x))) + j - min(index_set_2of2(x)) + 1,
  array1d(x), value
);

% This reaches tuplewise, which says that it has no floats.
predicate array_var_float_element2d_nonshifted(
  var int: i, var int: j, array[int, int] of var float: x, var float: value
);
