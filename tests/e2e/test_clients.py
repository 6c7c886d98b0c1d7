"""Each client looks at a Hive, and then, once tables have been split, at Cleave. It sees the same."""

import itertools

import pytest

from support import shop
from support.cleave import Cleave
from support.client import SqlError
from support.clients import CLIENTS
from support.hive import running_hive

pytestmark = pytest.mark.jvm


@pytest.fixture(scope="module")
def before_and_after(request, tmp_path_factory):
    chosen = [
        item.callspec.params["name"]
        for item in request.session.items
        if item.originalname == "test_a_client_sees_what_it_saw"
    ]
    row_mode = {"hive.vectorized.execution.enabled": "false"}
    with running_hive(tmp_path_factory.mktemp("shop-hive"), http=True, settings=row_mode) as hive:
        shop.create(hive)
        seen = {name: CLIENTS[name](hive) for name in chosen}
        cleave = Cleave(tmp_path_factory.mktemp("shop"), shop.LAYOUT, hive.site())
        cleave.run("apply", "--yes")
        with pytest.raises(SqlError, match="is_split"):
            hive.run("SELECT * FROM shop.kinds")
        with cleave.serve() as proxy:
            yield seen, proxy


def comparable(lines):
    """The metastore lists tables in no set order. Only lines that name the database may move."""
    return sorted(lines, key=lambda line: str(line) if "shop" in str(line) else "")


@pytest.mark.parametrize("name", CLIENTS)
def test_a_client_sees_what_it_saw(before_and_after, name):
    seen, proxy = before_and_after
    assert len(seen[name]) > (20 if name in ("old_protocols", "descriptions") else shop.MANY - 5)
    pairs = itertools.zip_longest(comparable(seen[name]), comparable(CLIENTS[name](proxy)))
    differences = [f"Hive:   {old}\nCleave: {new}" for old, new in pairs if old != new]
    if differences:
        pytest.fail("\n".join(differences[:10]), pytrace=False)


def test_session_state_stays_in_its_session(before_and_after):
    proxy = before_and_after[1]
    with proxy.connect() as first, proxy.connect(database="shop") as second:
        first.run("USE shop")
        first.run("SET hivevar:row=3")
        first.run("CREATE TEMPORARY TABLE picked AS SELECT 4 AS id")
        first.run(
            "CREATE TEMPORARY FUNCTION shout AS 'org.apache.hadoop.hive.ql.udf.generic.GenericUDFUpper'"
        )
        first.run("CREATE TEMPORARY MACRO twice(x int) 2 * x")
        uses = {
            "SELECT id FROM kinds WHERE id = ${row}": [(3,)],
            "SELECT k.v FROM kinds k JOIN picked p ON k.id = p.id": [("4",)],
            "SELECT shout(s) FROM kinds WHERE id = 3": [("É'3",)],
            "SELECT twice(id) FROM kinds WHERE id = 3": [(6,)],
        }
        for sql, rows in uses.items():
            assert first.rows(sql) == rows
            with pytest.raises(SqlError, match="Error while compiling"):
                second.run(sql)
