predicate fzn_count_geq(array[int] of var int: x, var int: value, var int: n);
