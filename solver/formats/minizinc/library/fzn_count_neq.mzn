predicate fzn_count_neq(array[int] of var int: x, var int: value, var int: n);
