"""The gate passes a tree against itself, and fails on other counts or more time."""

import subprocess
import sys

from benchmarks.gate import COUNTS, ROOT, Run, report


def test_a_tree_passes_against_itself():
    flags = ["--algorithms=auto,str2", "--node-limit=20", "--repeats=1", "--tolerance=1000"]
    done = subprocess.run(
        [sys.executable, "benchmarks/gate.py", str(ROOT), *flags],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "| str2 | 0 |" in done.stdout


def test_only_a_named_algorithm_must_keep_its_counts_and_its_time():
    before = Run(dict.fromkeys(COUNTS, 1), 1.0)
    other_work, slower = Run(before.counts | {"work": 2}, 1.0), Run(before.counts, 1.04)
    for after in (other_work, slower):
        assert not report({"ct": {"p": [before, after]}}, 0.03)[1]
        assert report({"auto": {"p": [before, after]}}, 0.03)[1]
    assert "`ct` on p: work 1 to 2" in report({"ct": {"p": [before, other_work]}}, 0.03)[0]
