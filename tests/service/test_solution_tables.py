import csv
import io

import openpyxl

from tests.service.problems import pigeons, refusal, run
from workers import solution_tables


def sheets(content):
    workbook = openpyxl.load_workbook(io.BytesIO(content))
    assert {cell.data_type for sheet in workbook for row in sheet for cell in row} <= set("snb")
    return {sheet.title: list(sheet.values) for sheet in workbook}


def test_text_stays_text_and_numbers_stay_exact(http):
    values = {"=1+1": "=A1", "@a": "#N/A", "tab": "\tx\x01", "é;": "-3", "n": -3, "big": 2**60 + 1}
    variables = {name: [value] for name, value in values.items()} | {"b": [False, True]}
    job = run(http, {"problem": {"variables": variables}, "options": {"solutions": "all"}})
    address, flags = f"/v1/jobs/{job['id']}/solutions", [s["b"] for s in job["result"]["solutions"]]

    header, *rows = csv.reader(io.StringIO(http.get(address).content.decode("utf-8-sig")))
    assert header == ["'=1+1", "'@a", "tab", "é;", "n", "big", "b"]
    same = ["'=A1", "#N/A", "'\tx\x01", "'-3", "-3", str(2**60 + 1)]
    assert rows == [[*same, str(flag).lower()] for flag in flags]

    header, *rows = sheets(http.get(address, params={"format": "xlsx"}).content)["All solutions"]
    assert header == tuple(variables)
    same = ["=A1", "#N/A", "\tx\ufffd", "-3", -3, str(2**60 + 1)]
    assert rows == [(*same, flag) for flag in flags] and len(rows) == 2


def test_a_workbook_shows_the_first_solution_in_its_shape(http):
    problem = {
        "variables": {"s": {"shape": [2, 2], "min": 0, "max": 9}, "rush": ["yes"]},
        "attributes": {"price": {"rush": {"yes": 9.5}}},
        "constraints": [
            "all(s == [0, 3, 5, 7])",
            {"type": "noOverlap", "name": "saw", "origins": "s[][0]", "lengths": [2, 4]},
            {"name": "early", "expression": "s[1][1] < 7", "weight": 2},
        ],
    }
    job = run(http, {"problem": problem})
    found = sheets(http.get(f"/v1/jobs/{job['id']}/solutions?format=xlsx").content)
    assert found["Schedule"][1:] == [("saw", "s[0][0]", 0, 2, 1), ("saw", "s[1][0]", 5, 9, 1)]
    assert found["Solution"] == [
        ("rush", "yes", None),
        (None, 0, 1),
        ("s[0]", 0, 3),
        ("s[1]", 5, 7),
    ]
    assert found["Broken rules"][1:] == [("early", 2)]
    assert [row[-2:] for row in found["All solutions"]] == [("(objective)", "price"), (2, 9.5)]


def test_more_variables_than_excel_has_columns_go_down_the_sheet(monkeypatch):
    monkeypatch.setattr(solution_tables, "EXCEL_COLUMNS", 4)
    solution, file = {f"x[{i}]": i for i in range(5)}, io.BytesIO()
    solution_tables.write_solutions({"solutions": [solution]}, "xlsx", file)
    for sheet in openpyxl.load_workbook(file, read_only=True):
        assert list(sheet.values) == list(solution.items())


def test_without_a_solution_there_is_no_table(http):
    job = run(http, {"problem": pigeons(3, 2)})
    refusal(http.get(f"/v1/jobs/{job['id']}/solutions"), 404, "no_solution")
    refusal(http.get("/v1/jobs/unknown/solutions"), 404, "not_found")
