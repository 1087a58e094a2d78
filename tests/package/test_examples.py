"""The models in examples/models, each in Python and in JSON."""

import itertools
import json
import runpy

import pytest

from tests.cli.support import ROOT
from tuplewise import solve

FOLDER = ROOT / "examples" / "models"


@pytest.mark.parametrize(
    ("name", "optimum"), [("roster", 6), ("job_shop", 13), ("delivery", 23.1), ("seating", 2)]
)
def test_an_example_has_one_optimum_however_it_is_solved(name, optimum, client, capsys):
    script = runpy.run_path(str(FOLDER / f"{name}.py"), run_name="__main__")
    assert capsys.readouterr().out.startswith("optimal")
    model = script["model"]
    for result in (
        script["result"],
        client.solve(model),
        solve(json.loads(model.to_json())),
        solve(FOLDER / f"{name}.json"),
    ):
        assert (result.status, result.objective) == ("optimal", optimum)
        assert [note for note in result.notes if note.startswith(("In ", "The constraints"))] == []
    assert len((FOLDER / f"{name}.py").read_text().splitlines()) < 30


def test_the_shortest_round_is_that_of_brute_force():
    script = runpy.run_path(str(FOLDER / "delivery.py"))
    rounds = [itertools.pairwise((0, *stops, 0)) for stops in itertools.permutations(range(1, 6))]
    shortest = min(sum(script["KILOMETRES"][a][b] for a, b in legs) for legs in rounds)
    assert script["model"].solve().objective == round(shortest, 1)
