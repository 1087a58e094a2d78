include "fzn_cumulative.mzn";

predicate fzn_cumulative_opt(
  array[int] of var opt int: starts,
  array[int] of var int: lengths,
  array[int] of var int: heights,
  var int: capacity
) =
  fzn_cumulative(
    [deopt(start) | start in starts],
    lengths,
    [occurs(starts[i]) * heights[i] | i in index_set(starts)],
    capacity
  );
