predicate fzn_count_gt(array[int] of var int: x, var int: value, var int: n);
