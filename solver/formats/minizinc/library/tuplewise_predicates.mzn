% The predicates that tuplewise takes beside MiniZinc's own. FlatZinc numbers every array from 1
% and has no matrices, so these get a first index where it matters, and matrices row by row.

predicate tuplewise_table(array[int] of var int: x, array[int] of int: rows);
predicate tuplewise_regular(
  array[int] of var int: x,
  int: first_symbol,
  int: symbols,
  array[int] of int: next,
  int: start,
  set of int: final
);
predicate tuplewise_regular_nfa(
  array[int] of var int: x,
  int: first_symbol,
  int: symbols,
  array[int] of set of int: next,
  int: start,
  set of int: final
);
predicate tuplewise_mdd(
  array[int] of var int: x,
  array[int] of int: sources,
  array[int] of set of int: labels,
  array[int] of int: targets
);
predicate tuplewise_diffn(
  array[int] of var int: origins,
  array[int] of var int: lengths,
  int: dimensions,
  bool: zero_ignored
);
predicate tuplewise_circuit(array[int] of var int: successors, int: first);
predicate tuplewise_subcircuit(array[int] of var int: successors, int: first);
predicate tuplewise_inverse(
  array[int] of var int: x,
  int: x_first,
  array[int] of var int: y,
  int: y_first
);
predicate tuplewise_precede(array[int] of int: values, array[int] of var int: x);
predicate tuplewise_bin_packing_capa(
  array[int] of int: capacities,
  int: first,
  array[int] of var int: bins,
  array[int] of int: sizes
);
predicate tuplewise_bin_packing_load(
  array[int] of var int: loads,
  int: first,
  array[int] of var int: bins,
  array[int] of int: sizes
);
predicate tuplewise_element_2d(
  var int: row,
  int: first_row,
  var int: column,
  set of int: columns,
  array[int] of var int: x,
  var int: value
);

% The value is the branch of the first condition that holds, or else the one more branch at the end.
predicate tuplewise_if(
  array[int] of var bool: conditions,
  array[int] of var int: branches,
  var int: value
);

% Gives variables the names under which a result shows them. The values from `first` on are shown
% as the labels.
predicate tuplewise_output(
  array[int] of string: names,
  array[int] of var int: x,
  int: first,
  array[int] of string: labels
);

function int: tuplewise_first(set of int: indexes) =
  if card(indexes) = 0 then 1 else min(indexes) endif;

function array[int] of var int: tuplewise_pairs(array[int] of var int: x, array[int] of var int: y) =
  [if side = 1 then x[i] else y[i] endif | i in index_set(x), side in 1..2];
