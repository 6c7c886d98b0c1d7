"""Which run a test belongs to, and the seed of the samples that the default run takes."""

import os
import random
import subprocess

import pytest

from support.paths import ROOT, TESTS

DEFAULT = "default"
NAMES = [line.split()[0] for line in (TESTS / "suites").read_text().splitlines()]
# tests/run has commands of their own for these, so a test that named one would never run.
WITHOUT_PYTEST = ["bench", "fuzz", "sanitize"]
WITH_PYTEST = [name for name in NAMES if name not in WITHOUT_PYTEST]


def commit():
    """Empty outside a repository."""
    command = ["git", "-C", ROOT, "rev-parse", "--verify", "--quiet", "HEAD"]
    try:
        return subprocess.run(command, capture_output=True, text=True).stdout
    except FileNotFoundError:
        return ""


SEED = os.environ.get("CLEAVE_SEED") or commit()[:8] or "0"


def chance(purpose):
    """The same numbers in every worker, and others at the next commit."""
    return random.Random(f"{SEED} {purpose}")


def suite_of(item):
    mark = item.get_closest_marker("full")
    if not mark:
        return DEFAULT
    name = mark.args[0] if mark.args else mark.kwargs.get("suite", "other")
    if name not in WITH_PYTEST:
        raise pytest.UsageError(f"{item.nodeid}: `{name}` should be one of {WITH_PYTEST}")
    return name


def in_suite(name, *values):
    """Parameters that only that suite runs."""
    return [pytest.param(value, marks=pytest.mark.full(name)) for value in values]


def one_by_default(name, *values):
    """Parameters of which the default run takes one, by the commit. That suite has the others."""
    chosen = chance(values).choice(values)
    return [value if value == chosen else in_suite(name, value)[0] for value in values]
