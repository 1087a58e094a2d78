"""Nine guests at three tables. Couples sit together, rivals apart, and friends where they can."""

from tuplewise import Model, all_different, count

GUESTS = ["Ada", "Ben", "Cleo", "Dev", "Eve", "Finn", "Gus", "Hana", "Ivo"]
TABLES = ["window", "garden", "stage"]
FRIENDS = {("Ada", "Eve"): 3, ("Ben", "Finn"): 2, ("Cleo", "Hana"): 2, ("Gus", "Ivo"): 1}

model = Model()
seat = {guest: model.var(guest, TABLES) for guest in GUESTS}
model.add((count(seat, table) <= 3 for table in TABLES), name="three to a table")
model.add(seat["Ada"] == seat["Ben"], seat["Cleo"] == seat["Dev"], name="couples")
model.add(all_different(seat["Ada"], seat["Cleo"], seat["Gus"]), name="rivals")
model.add(seat["Hana"] != "stage", name="Hana likes it quiet", weight=1.5)
for (one, other), weight in FRIENDS.items():
    model.add(seat[one] == seat[other], name=f"{one} with {other}", weight=weight)

if __name__ == "__main__":
    result = model.solve(solutions=3, time_limit=30)
    print(result.status, result.objectives, *result.violated, *result.solutions, sep="\n")
