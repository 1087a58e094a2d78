"""Runs every `sh` and `python` block of the README and the docs, against a real service.

The line before a block may be `<!-- not run: REASON -->`, or `<!-- fails -->` if it shows an error.
A block after `<!-- output -->` is what the code before it prints, or some whole lines of that.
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
from tests.docs.pages import FENCE, PAGES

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


def shown_output(page, language):
    """The output blocks that follow the page's code in this language, in their order."""
    shown, source = [], None
    for block in blocks_of(page):
        if block.mark != "output":
            source = block.language
        elif source == language:
            shown.append(block.code)
    return shown


def check_output(shown, printed):
    rest = f"\n{printed}"
    for lines in shown:
        assert f"\n{lines}" in rest, f"The page shows:\n{lines}\nBut the code printed:{rest[:3000]}"
        rest = "\n" + rest.partition(f"\n{lines}")[2]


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
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=180,
        )
        output = done.stdout[-1500:] + done.stderr[-1500:]
        assert done.returncode == 0, output
        assert failed_jobs() - before <= failures, output
        return done.stdout

    return run


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page, "sh")])
def test_shell_blocks(page, run):
    blocks = runnable(page, "sh")
    script = "".join(MUST_FAIL.format(code=b.code) if b.mark == "fails" else b.code for b in blocks)
    for tool in set(re.findall(r"\b(curl|jq|minizinc)\b", script)):
        need(tool)
    failures = sum(block.mark == "fails" for block in blocks)
    printed = run([need("bash"), "-ev", "-o", "pipefail"], script, failures)
    check_output(shown_output(page, "sh"), printed)


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page, "python")])
def test_python_blocks(page, run):
    printed = run([sys.executable], "\n".join(block.code for block in runnable(page, "python")))
    check_output(shown_output(page, "python"), printed)


@pytest.mark.parametrize("printed", ["2\n1\n", "1\n22\n", "1\n"])
def test_output_that_differs_from_the_page_would_show(printed):
    check_output(["1\n", "2\n"], "0\n1\n2\n")
    with pytest.raises(AssertionError):
        check_output(["1\n", "2\n"], printed)


@pytest.mark.parametrize("page", PAGES)
def test_no_block_escapes_by_its_language(page):
    assert {block.language for block in blocks_of(page)} <= {"sh", "python", *SHOWN_ONLY}
