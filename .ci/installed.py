"""Serves and solves with the copy of tuplewise in the folder given, away from the checkout."""

import sys
import tempfile
from pathlib import Path

installed, checkout = Path(sys.argv[1]).resolve(), Path(__file__).resolve().parents[1]
sys.path[:0] = [str(installed / "tuplewise" / "_service"), str(installed), str(checkout)]

from tests.service import harness  # noqa: E402

assert Path(harness.processes.__file__).is_relative_to(installed)
with tempfile.TemporaryDirectory() as folder, harness.Service(folder) as service:
    pages = ("/", "/static/main.js", "/static/vendor/chart.min.js")
    for path in (*pages, "/docs", "/docs/swagger-ui-bundle.js", "/docs/favicon-32x32.png"):
        service.http.get(path).raise_for_status()
    examples = service.http.get("/examples").json()
    assert examples, "The package holds no examples"
    for name in examples:
        problem = service.http.get(f"/examples/{name}").content
        job = service.http.post("/v1/solve?wait=60", content=problem).json()
        assert job["status"] in ("sat", "optimal"), job
    upload = {"file": (name, problem)}
    job_id = service.http.post("/v1/configure", files=upload).raise_for_status().json()["id"]
    assert '"state": "finished"' in service.http.get(f"/v1/jobs/{job_id}/events").text
    for path in ("/openapi.json", "/metrics", f"/v1/problems/{job['problem_id']}?format=json"):
        service.http.get(path).raise_for_status()
    job = service.http.post("/v1/solve?wait=60", content="int: n = 2; var 1..n: x;").json()
    assert job["status"] == "sat", job  # Compiling needs the package's MiniZinc library.
    with harness.tuplewise(folder, "admin", "usage", data_dir=service.data_dir) as admin:
        assert admin.popen.wait() == 0, admin.log
    with harness.tuplewise(folder, "solve", checkout / "examples" / "queens.xml") as command:
        assert command.popen.wait() == 0, command.log
    service.stop()
    assert "Traceback" not in service.program.log, service.program.log
print(f"The installed package serves its page and solves its {len(examples)} examples")
