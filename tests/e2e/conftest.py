import pytest

from support.cleave import Cleave
from support.hive import running_hive


def pytest_addoption(parser):
    parser.addoption("--record", action="store_true", help="rewrite tests/sql from real Hive")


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


@pytest.fixture
def cleave(tmp_path):
    return Cleave(tmp_path)
