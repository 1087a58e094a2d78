"""MiniZinc models on the service: stored once, compiled by a worker, and kept from its files."""

import base64
import io
import json
import zipfile
import zlib
from pathlib import Path
from tempfile import gettempdir

import pytest

from solver import solve
from solver.base.system import scratch_prefix
from tests.cli.support import need, save, tuplewise
from tests.minizinc.test_models import SLOW
from tests.service.harness import until
from tests.service.problems import ended, job, run, store, submit

SIZED = "int: n;\nvar 1..n: x;\nconstraint x mod 2 = 1;\nsolve maximize x;"
SECRET = 424242


@pytest.fixture(autouse=True)
def _needs_minizinc():
    need("minizinc")


def test_a_model_is_stored_once_and_takes_new_data_with_each_request(http):
    model = store(http, SIZED)
    for request, best in (({"data": {"n": 4}}, 3), ({"options": {"data": "n = 9;"}}, 9)):
        assert run(http, {"problem_id": model, **request})["result"]["solutions"] == [{"x": best}]
    for n, odd in ((2, [1]), (4, [1, 3])):
        asked = {"problem_id": model, "data": {"n": n}}
        assert run(http, asked, "configure")["result"]["domains"] == {"x": odd}
    form = {"file": ("a.mzn", SIZED), "data": ("a.dzn", "n = 6;".encode("utf-16"))}
    assert ended(http, http.post("/v1/solve", files=form).json()["id"])["result"]["objective"] == 5


def test_a_compiled_model_is_kept_for_the_next_configure_job(http):
    text = "var 1..3: x; var 1..3: y; constraint x * y > 3;"
    model = store(http, f"{text} solve :: int_search([y], smallest, indomain) satisfy;")
    for x, ys in ((2, [2, 3]), (1, [])):
        asked = {"problem_id": model, "options": {"assume": {"x": x}}}
        result = run(http, asked, "configure")["result"]
        assert result["domains"] == {"x": [x] if ys else [], "y": ys}
    assert result["timings"]["parse"] == 0


def test_an_error_keeps_the_models_line(http):
    job = run(http, {"problem": SIZED.replace("x mod", "y mod"), "data": "n = 3;"})
    assert (job["error"]["code"], job["error"]["location"]) == ("invalid_problem", "line 3")


def test_minizincs_solver_runs_on_the_service(http, tmp_path):
    text = "var 1..2: x :: output_var; var bool: b :: output_var; constraint int_le_reif(x,1,b);"
    flags = ("minizinc", "run", "-a", "--server", http.base_url)
    every = tuplewise(*flags, save(tmp_path / "a.fzn", f"{text} solve satisfy;")).stdout
    assert sorted(every.split("----------\n")) == [
        *("==========\n", "x = 1;\nb = true;\n", "x = 2;\nb = false;\n")
    ]
    best = tuplewise(*flags, save(tmp_path / "b.fzn", f"{text} solve maximize x;")).stdout
    assert best.endswith("x = 2;\nb = false;\n----------\n==========\n")


@pytest.fixture
def outside(tmp_path):
    return save(tmp_path / "outside.mzn", f"int: secret = {SECRET};")


def reading(include):
    return f"{include}\nvar secret..secret: x;\nsolve satisfy;"


def test_the_file_outside_is_one_that_a_local_model_can_read(outside, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    model = save(tmp_path / "elsewhere/a.mzn", reading(f'include "{outside}";'))
    assert solve(model)["x"] == SECRET


@pytest.mark.parametrize(
    "include",
    [
        'include "{path}";',
        'include "../../../../../../..{path}";',
        'include "stdlib/../../../../../../..{path}";',
        'include /* "globals.mzn" */ % "globals.mzn"\n "{path}";',
        'include "\\x2f{rest}";',
        'string: s = "%\\("/*")"; include"{path}"; % */',
        'include "outside.mzn";',
    ],
)
def test_a_model_cannot_include_a_file_outside_the_library(http, outside, include):
    model = reading(include.format(path=outside, rest=outside[1:]))
    job = run(http, {"problem": model, "filename": outside})
    assert job["state"] == "failed" and str(SECRET) not in json.dumps(job)
    assert "only files of the standard library" in job["error"]["detail"]


def test_neither_data_nor_packing_reaches_that_file(http, outside, tmp_path):
    include = f'include "{outside}";'
    packed = "@" + base64.b64encode(zlib.compress(reading(include).encode())).decode()
    assignment = save(tmp_path / "outside.dzn", f"secret = {SECRET};")
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as files:
        files.writestr(str(tmp_path / "a.mzn"), reading('include "outside.mzn";'))
    for request in (
        {"problem": packed, "filename": "a.mzn"},
        {"problem": reading("int: secret;"), "data": include},
        {"problem": reading("int: secret;"), "data": assignment},
        {"problem_id": store(http, archive.getvalue())},
    ):
        job = run(http, request)
        assert job["error"]["code"].startswith("invalid_") and str(SECRET) not in json.dumps(job)


def test_the_library_may_be_included_and_a_name_is_no_flag(http):
    model = '% include "/old/rules.mzn";\ninclude "all_different.mzn"; array[1..2] of var 1..2: x;'
    model += "constraint all_different(x); solve minimize x[1];"
    job = run(http, {"problem": model, "filename": "--solver=gecode.mzn"})
    assert job["result"]["solutions"] == [{"x[1]": 1, "x[2]": 2}]


def test_a_job_that_is_killed_while_it_compiles_leaves_no_files(http, shared_service):
    job_id = submit(http, {"problem": SLOW.decode()})
    (worker,) = shared_service.children("workers")
    (process,) = until(worker.children)
    folders = until(lambda: [*Path(gettempdir()).glob(f"{scratch_prefix(process.pid)}*")])
    process.kill()
    until(lambda: job(http, job_id)["attempts"] > 1)
    assert not folders[0].exists()
