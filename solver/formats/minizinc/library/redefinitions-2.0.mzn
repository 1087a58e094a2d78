predicate bool_clause_reif(array[int] of var bool: yes, array[int] of var bool: no, var bool: b);
predicate array_int_maximum(var int: most, array[int] of var int: x);
predicate array_int_minimum(var int: least, array[int] of var int: x);

% These reach tuplewise, which says that it has no floats.
predicate array_float_maximum(var float: most, array[int] of var float: x);
predicate array_float_minimum(var float: least, array[int] of var float: x);
