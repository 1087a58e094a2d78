import re
import subprocess
import sys

import pytest

from tests.service.harness import PATIENCE, Service
from tests.solver.flatten.support import ROUNDS

EXAMPLES_PER_ROUTE = 6 * ROUNDS
PHASES = "examples,fuzzing,stateful" + ",coverage" * (ROUNDS > 1)
"""Coverage tries each parameter at its limits, which takes thousands of requests."""
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)


def test_every_example_runs_and_its_reply_fits_the_schema(http):
    import schemathesis  # Slow to import, and only one process needs it.

    document = http.get("/openapi.json").json()
    schema = schemathesis.openapi.from_dict(document)
    ran = 0
    for path, operations in document["paths"].items():
        content = operations.get("post", {}).get("requestBody", {}).get("content", {})
        for example in content.get("application/json", {}).get("examples", {}).values():
            reply = http.post(path, params={"wait": PATIENCE}, json=example["value"])
            assert reply.is_success and reply.json().get("state") in ("finished", None), reply.text
            schema[path]["POST"].validate_response(reply)
            ran += 1
    assert ran == 9


def test_the_docs_page_loads_only_from_the_service(http):
    page = http.get("/docs")
    assert "default-src 'self'" in page.headers["content-security-policy"]
    links = re.findall(r'(?:src|href)="(.*?)"', page.text)
    assert len(links) == 4
    for link in links:
        assert "//" not in link and http.get(f"/{link}").status_code == 200


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_reply_outside_the_schema(tmp_path):
    with Service(tmp_path, max_time_limit=1) as service:
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json"]
        command += ["--checks", CHECKS, "--seed", "1", "--max-examples", str(EXAMPLES_PER_ROUTE)]
        command += ["--generation-database", "none", "--suppress-health-check", "all"]
        command += ["--request-timeout", str(PATIENCE), "--phases", PHASES]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout[-6000:] + run.stderr
        assert "Traceback" not in service.program.log
        assert service.program.events("job finished")
