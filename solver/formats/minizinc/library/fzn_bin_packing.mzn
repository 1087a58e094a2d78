predicate fzn_bin_packing(int: capacity, array[int] of var int: bins, array[int] of int: sizes);
