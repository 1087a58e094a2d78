"""Four jobs pass three machines, each in its own order. Finish them all as early as possible."""

from itertools import pairwise

from tuplewise import Model, maximum, no_overlap

JOBS = [  # Each step is a machine and its minutes.
    [("saw", 3), ("drill", 2), ("paint", 2)],
    [("saw", 2), ("paint", 1), ("drill", 4)],
    [("drill", 4), ("paint", 3), ("saw", 1)],
    [("paint", 2), ("saw", 4), ("drill", 3)],
]

model = Model()
jobs = [
    {machine: model.task(f"job{j}.{machine}", range(32), minutes) for machine, minutes in steps}
    for j, steps in enumerate(JOBS)
]
for job in jobs:
    model.add(first.before(second) for first, second in pairwise(job.values()))
for machine in ("saw", "drill", "paint"):
    model.add(no_overlap(job[machine] for job in jobs), name=machine)
model.minimize(maximum(task.end for job in jobs for task in job.values()))

if __name__ == "__main__":
    result = model.solve(time_limit=30)
    print(result.status, result.objective)
    for job in jobs:
        print({machine: result[task.start] for machine, task in job.items()})
