"""No test is left out of both the default run and the suites."""

import re
import subprocess
import sys
from types import SimpleNamespace

import pytest

from support import suites
from support.paths import TESTS

pytestmark = pytest.mark.plain_build


def collected(*names):
    command = [sys.executable, "-m", "pytest", "--collect-only", "--quiet"]
    command += [f"--suite={name}" for name in names]
    printed = subprocess.check_output(command, cwd=TESTS, text=True)
    return {line for line in printed.splitlines() if line.startswith("e2e/") and "::" in line}


def test_each_test_is_in_the_default_run_or_in_a_suite():
    everything, default = collected(), collected(suites.DEFAULT)
    assert default and default < everything
    assert collected(*suites.WITH_PYTEST) == everything - default


def test_the_runner_gives_every_other_suite_to_pytest():
    cases = re.search(r"(?s)\nsuite\(\) \{(.*?)\n\}", (TESTS / "run").read_text())[1]
    assert re.findall(r"(?m)^ +(\w+)\)", cases) == suites.WITHOUT_PYTEST
    refused = subprocess.run([TESTS / "run", "--suite", "hive"], capture_output=True, text=True)
    assert refused.returncode == 1 and " ".join(suites.NAMES) in refused.stderr


@pytest.mark.parametrize("name", ["hive", "bench", suites.DEFAULT])
def test_a_long_test_cannot_name_a_suite_that_would_not_run_it(name):
    item = SimpleNamespace(nodeid="x", get_closest_marker=lambda _: pytest.mark.full(name).mark)
    with pytest.raises(pytest.UsageError, match="should be one of"):
        suites.suite_of(item)
