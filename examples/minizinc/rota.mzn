% Who works which shift on each day, with as few nights as possible for whoever has most.
include "global_cardinality.mzn";

enum Nurse;
enum Shift = {off, day, night};
int: days;
int: on_days;

array[Nurse, 1..days] of var Shift: shift;

constraint :: "cover" forall(d in 1..days)(
  global_cardinality(shift[.., d], [day, night], [on_days, 1])
);
constraint :: "rest after a night" forall(n in Nurse, d in 2..days)(
  shift[n, d - 1] = night -> shift[n, d] = off
);

solve :: int_search(shift, first_fail, indomain_min)
  minimize max(n in Nurse)(count(shift[n, ..], night));
