"""The shortest round from the depot, stop 0, through five customers and back."""

from tuplewise import Model, circuit, element

KILOMETRES = [
    [0, 4.2, 7.5, 3.1, 9.4, 6.0],
    [4.2, 0, 3.8, 5.5, 6.1, 8.3],
    [7.5, 3.8, 0, 6.9, 2.7, 7.7],
    [3.1, 5.5, 6.9, 0, 7.2, 3.4],
    [9.4, 6.1, 2.7, 7.2, 0, 5.9],
    [6.0, 8.3, 7.7, 3.4, 5.9, 0],
]

model = Model()
after = model.array("after", 6, range(6))
model.add(circuit(after))
model.minimize(sum(element(KILOMETRES[stop], after[stop]) for stop in range(6)))

if __name__ == "__main__":
    result = model.solve(time_limit=30)
    route = [0]
    for _ in range(6):
        route.append(result[after[route[-1]]])
    print(result.status, result.objective, route)
