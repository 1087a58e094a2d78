"""Runs every `sh` and `python` block of the README and the docs, against a real service.

The line before a block may be `<!-- not run: REASON -->`, or `<!-- fails -->` if it shows an error.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from typing import NamedTuple

import pytest

from tests.cli.support import COMMAND, ENVIRONMENT, ROOT, need

PAGES = {
    str(path.relative_to(ROOT)): path
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
FENCE = re.compile(
    r"^(?: *<!-- ([^\n]*) -->\n+)?( *)```(\w*)\n(.*?)^\2```$", re.MULTILINE | re.DOTALL
)
SHOWN_ONLY = {"text", "json", "xml", "csv", "yaml", "toml", "mermaid", "nginx", "c", "cython"}

MUST_FAIL = """set +e
(set -e
{code}) > failure.txt 2>&1
status=$?
set -e
cat failure.txt
[ $status != 0 ] || grep -q '"failed"' failure.txt || {{ echo "It should have failed"; exit 1; }}
"""


class Block(NamedTuple):
    language: str
    code: str
    mark: str


def blocks_of(page):
    return [
        Block(language, re.sub(f"(?m)^{indent}", "", code), mark)
        for mark, indent, language, code in FENCE.findall(PAGES[page].read_text(encoding="utf-8"))
    ]


def runnable(page, language):
    blocks = blocks_of(page)
    return [b for b in blocks if b.language == language and not b.mark.startswith("not run: ")]


@pytest.fixture
def run(service, tmp_path):
    """Runs a script in a folder like a fresh clone after `make install`."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    tools = tmp_path / ".venv" / "bin"
    tools.mkdir(parents=True)
    commands = {"tuplewise": COMMAND, "python": [sys.executable], "python3": [sys.executable]}
    if curl := shutil.which("curl"):
        commands["curl"] = [curl, "--fail-with-body"]
    for name, command in commands.items():
        (tools / name).write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        (tools / name).chmod(0o755)

    def failed_jobs():
        return len(service.http.get("/v1/jobs?state=failed&limit=100").json()["jobs"])

    def run(interpreter, script, failures=0):
        address = service.url.removeprefix("http://")
        (tmp_path / "script").write_text(re.sub(r"(localhost|127\.0\.0\.1):8000", address, script))
        before = failed_jobs()
        done = subprocess.run(
            [*interpreter, "script"],
            cwd=tmp_path,
            env=ENVIRONMENT | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=180,
        )
        output = done.stdout[-3000:].decode(errors="replace")
        assert done.returncode == 0, output
        assert failed_jobs() - before <= failures, output

    return run


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page, "sh")])
def test_shell_blocks(page, run):
    blocks = runnable(page, "sh")
    script = "".join(MUST_FAIL.format(code=b.code) if b.mark == "fails" else b.code for b in blocks)
    for tool in set(re.findall(r"\b(curl|jq)\b", script)):
        need(tool)
    run([need("bash"), "-ev", "-o", "pipefail"], script, sum(b.mark == "fails" for b in blocks))


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page, "python")])
def test_python_blocks(page, run):
    run([sys.executable], "\n".join(block.code for block in runnable(page, "python")))


@pytest.mark.parametrize("page", PAGES)
def test_no_block_escapes_by_its_language(page):
    assert {block.language for block in blocks_of(page)} <= {"sh", "python", *SHOWN_ONLY}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`", "", FENCE.sub("", PAGES[page].read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!\w+:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []
