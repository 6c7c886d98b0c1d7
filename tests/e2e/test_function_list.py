"""docs/functions.md is made of Hive's functions and of the registry's. --record rewrites it."""

import re
import textwrap

import pytest

from support import awkward, sql_files
from support.paths import ROOT

PAGE = ROOT / "docs" / "functions.md"
TEXT = """# Functions

Each function of Hive 4.0.1's `SHOW FUNCTIONS`, by the [route](sql.md#routes) that a query on split
tables takes with it. `tests/run --record -k function_list` makes this page from the registry.

## Native ({})

Arguments of an unusual type, and [patterns](patterns.md) that Cleave does not know, still send
the query to the private Hive. So do `current_user` and `logged_in_user`, where there is one.

{}

## Finished on the private Hive ({})

So is any function that a user has added. Some of these cannot be native: `reflect` calls Java, `version`
describes the Hive itself, and `approx_distinct` and the `ds_` family give the estimates of Java's sketches.

{}
"""


def functions(client):
    return {name for (name,) in client.rows("SHOW FUNCTIONS")}


def listed(names):
    return len(names), textwrap.fill(" ".join(f"`{name}`" for name in sorted(names)), 100)


@pytest.fixture
def native(cleave):
    with cleave.session() as client:
        return functions(client)


@pytest.mark.jvm
def test_the_page_is_current(native, private_hive, pytestconfig):
    with private_hive.connect() as client:
        hives = functions(client)
    page = TEXT.format(*listed(hives & native), *listed(hives - native))
    if pytestconfig.getoption("record"):
        PAGE.write_text(page)
        pytest.skip("recorded, not checked")
    assert PAGE.read_text() == page


def test_each_native_function_has_an_answer_recorded_from_hive(native):
    cases = [
        case for file in sql_files.FOLDER.glob("*.test") for case in sql_files.read_cases(file)
    ]
    calls = awkward.POOLS[0].with_suffix(".answers").read_text()
    words = set(re.findall(r"\w+", " ".join([calls, *(case.text for case in cases)]).lower()))
    # The first are spelt with keywords, and Hive answers the others for its own process.
    exempt = {"index", "istrue", "isfalse", "likeall", "likeany", "current_user", "logged_in_user"}
    assert {name for name in native if name[0].isalpha()} - words - exempt == set()
