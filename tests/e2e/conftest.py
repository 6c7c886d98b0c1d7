import os

import pytest

from support import suites
from support.cleave import Cleave
from support.hive import SHORT_LIVED_JVM, running_hive
from support.postgres import running_postgres

SUITE_TIMEOUT = 2 * 3600


def pytest_addoption(parser):
    parser.addoption("--record", action="store_true", help="rewrite answers from real Hive")
    names = [suites.DEFAULT, *suites.WITH_PYTEST]
    parser.addoption("--suite", action="append", choices=names, help="run only its tests")


def pytest_configure():
    os.environ.setdefault("JDK_JAVA_OPTIONS", SHORT_LIVED_JVM)
    os.environ["CLEAVE_SEED"] = suites.SEED  # Workers keep it, should the commit change meanwhile.
    os.environ.setdefault("PYTHONHASHSEED", "0")  # Workers must list the tests in one order.


def pytest_make_parametrize_id(val, argname):
    """Workers must also name them alike, and the bytes of a gzip file, for one, hold the time."""
    return argname if isinstance(val, bytes) else None


def pytest_report_header():
    return f"samples and crash steps: CLEAVE_SEED={suites.SEED}"


def group_of(item):
    """A group's tests take turns in one worker, so each server starts once.

    The two shared Hives serve one test at a time: their jobs would fail each other, and some tests
    freeze a Hive or look into its folders.
    """
    if mark := item.get_closest_marker("xdist_group"):
        return mark.args[0]
    return "hives" if {"private_hive", "public_hive"} & set(item.fixturenames) else item.path.stem


@pytest.hookimpl(tryfirst=True)  # Before xdist reads the groups.
def pytest_collection_modifyitems(config, items):
    wanted, left_out = config.getoption("suite"), set()
    for item in items:
        suite = suites.suite_of(item)
        if wanted and suite not in wanted:
            left_out.add(item)
        if suite != suites.DEFAULT:
            item.add_marker(pytest.mark.timeout(SUITE_TIMEOUT))
        item.add_marker(pytest.mark.xdist_group(group_of(item)))
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]
    if hasattr(config, "workerinput"):
        # The longest groups start first, so that the workers end together.
        on_jvm = {group_of(item) for item in items if item.get_closest_marker("jvm")}
        items.sort(key=lambda item: (group_of(item) != "hives", group_of(item) not in on_jvm))


@pytest.fixture(scope="session")
def private_hive(tmp_path_factory):
    """Also the judge: it holds the unsplit copies too."""
    with running_hive(tmp_path_factory.mktemp("private-hive")) as hive:
        yield hive


@pytest.fixture(scope="session")
def public_hive(tmp_path_factory):
    """Far from UTC, so that any dependence on a site's zone shows."""
    folder = tmp_path_factory.mktemp("public-hive")
    with running_hive(folder, "--time-zone", "America/St_Johns") as hive:
        yield hive


@pytest.fixture(scope="session")
def hive_sites(private_hive, public_hive):
    return {"private": private_hive.site(), "public": public_hive.site()}


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as server:
        yield server


@pytest.fixture
def cleave(tmp_path):
    return Cleave(tmp_path)
