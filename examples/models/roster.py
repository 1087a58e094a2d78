"""Ten nurses over two weeks: the ward's rules, and as many of their wishes as can be granted."""

import csv
from pathlib import Path

from tuplewise import Model, count, table

model = Model()
shift = model.array("shift", (10, 14), ["off", "early", "late", "night"])
for day in range(14):
    for kind, least in {"early": 3, "late": 2, "night": 2}.items():
        model.add(count(shift[:, day], kind) >= least, name=f"{kind} cover, day {day}")
for nurse, row in enumerate(shift):
    model.add(count(row != "off") <= 10, count(row, "night") <= 4, name=f"load of {nurse}")
    for day in range(13):
        too_soon = [("night", "early"), ("night", "late"), ("late", "early")]
        model.add(table(row[day : day + 2], forbidden=too_soon), name=f"rest of {nurse}")
    for day in range(9):
        model.add(count(row[day : day + 6], "off") >= 1, name=f"five in a row for {nurse}")

with Path(__file__).with_name("wishes.csv").open() as wishes:
    for who, when, test, kind, weight in list(csv.reader(wishes))[1:]:
        is_kind = shift[int(who), int(when)] == kind
        model.add(is_kind if test == "wants" else ~is_kind, weight=int(weight))

if __name__ == "__main__":
    result = model.solve(time_limit=30)
    print(result.status, result.objective, result[shift], *result.violated, sep="\n")
