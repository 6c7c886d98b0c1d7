"""The third route, and views: what Cleave leaves to the private Hive is still one Hive's answer."""

import os
import re
import threading

import pytest
from TCLIService import ttypes

from support import sql_files
from support.cleave import Cleave
from support.client import SqlError
from support.hive import ROW_MODE, beeline
from support.tap import Tap

pytestmark = pytest.mark.jvm
JAVA = "reflect('java.lang.String', 'valueOf', {})"
VIEWS = [
    "CREATE VIEW rich (who, home) AS SELECT concat(name, '\t'), city FROM people WHERE balance > 95",
    "CREATE VIEW richer AS SELECT who, item FROM rich JOIN orders ON home = 'Oslo' AND quantity > 50",
    f"CREATE VIEW odd AS SELECT {JAVA.format('name')} AS name, since FROM people",
]


@pytest.fixture(scope="module")
def installation(private_hive, tmp_path_factory):
    """`whole` is the unsplit copy of `in_mixed2`. Both have their views before the split."""
    for database in ("whole", "in_mixed2"):
        sql_files.create_in_hive(private_hive, database, tmp_path_factory.mktemp(database))
        private_hive.run(*VIEWS, database=database)
    with Tap(private_hive.port) as tap:
        folder = tmp_path_factory.mktemp("finish")
        cleave = Cleave(folder, sql_files.tables_for("mixed2"), private_hive.site(tap.port))
        cleave.run("apply", "--yes")
        with cleave.serve() as proxy:
            yield cleave, proxy, tap


@pytest.fixture
def client(installation, private_hive):
    _, proxy, tap = installation
    with proxy.connect(database="in_mixed2", configuration=ROW_MODE) as connected:
        yield connected
        tap.on_data = lambda data: None
        assert not [row for row in connected.rows("SHOW TABLES IN default") if "mixed2" in row[0]]
    assert not list(private_hive.folder.glob("staging/*.rows"))
    scratch = os.walk(private_hive.folder / "scratch")
    assert not [name for _, _, names in scratch for name in names if name.endswith(".rows")]


@pytest.fixture
def judge(private_hive):
    with private_hive.connect(database="whole", configuration=ROW_MODE) as connected:
        yield connected


def outcome(client, sql):
    try:
        result = client.run(sql)
        return result.names, result.types, sorted(map(repr, result.rows))
    except SqlError as error:
        return str(error), error.sql_state, error.code


def route(client, sql):
    return "hive" if client.explain(sql).startswith("finish on the private Hive") else "native"


EVERY_TYPE = [
    f"SELECT *, {JAVA.format('id')} FROM {table}" for table in ("kinds", "nests", "texts")
]


@pytest.mark.parametrize(
    "sql",
    [
        *EVERY_TYPE,
        f"SELECT {JAVA.format('note')} FROM vacant",
        "SELECT name FROM people WHERE name RLIKE '(?c)as' AND balance < 100",
        "SELECT regexp_extract(name, city, 0) FROM people",
        "SELECT TRANSFORM (name, id) USING 'cat' AS (a, b) FROM people",
        "SELECT id, sentences(name) FROM people",
        "SELECT name, regr_avgx(price, price) FROM people p LEFT JOIN orders ON p.id = owner WHERE p.id < 3 OR item IS NULL GROUP BY name",
        f"SELECT {JAVA.format('name')} FROM people p LEFT JOIN orders o ON p.id = owner WHERE o.id IS NULL",
        f"SELECT {JAVA.format('a.id')}, b.id FROM people a, people b WHERE a.id = 1",
        "SELECT approx_distinct(id) FROM people",
        f"SELECT {JAVA.format('n.id')} FROM nests n JOIN people home ON n.id = home.id WHERE home.city = 'Lima'",
        "SELECT name /* /* */ ' */, city FROM people WHERE name <> 'x'",
        "SELECT id FROM people p WHERE EXISTS (SELECT 1 FROM orders o WHERE o.owner = p.id AND reflect('java.lang.String', 'valueOf', item) = 'nut')",
        "SELECT * FROM odd",
        "SELECT odd.*, p.id FROM odd, people p WHERE p.id = 1",
    ],
)
def test_hive_finishes_what_cleave_cannot(client, judge, sql):
    assert route(client, sql) == "hive"
    assert outcome(client, sql) == outcome(judge, sql)
    assert isinstance(outcome(judge, sql)[0], list)


def test_a_java_udf_through_beeline(installation):
    statements = [
        "CREATE TEMPORARY FUNCTION shout AS 'org.apache.hadoop.hive.ql.udf.generic.GenericUDFUpper'",
        "SELECT shout(name) AS loud, nums FROM people JOIN nests n ON n.id = people.id WHERE n.id = 1",
    ]
    assert (
        beeline(installation[1].port, statements, "in_mixed2").stdout == "loud,nums\nASH,[3,1,2]\n"
    )


def test_without_a_staging_folder_rows_are_inserted(installation, judge):
    cleave = installation[0]
    config = cleave.config.read_text()
    cleave.config.write_text(re.sub(r', "staging": "[^"]*"', "", config))
    try:
        with cleave.session(database="in_mixed2", configuration=ROW_MODE) as client:
            for sql in EVERY_TYPE:
                assert outcome(client, sql) == outcome(judge, sql)
    finally:
        cleave.config.write_text(config)
    assert not list(cleave.folder.glob("state/*.rows"))


def test_only_the_needed_rows_are_staged_and_no_constant_is_sent(installation, client):
    log = installation[0].folder / "public.log"
    log.write_text("")
    sql = (
        f"SELECT id FROM orders WHERE {JAVA.format('item')} = 'bolt' AND quantity = 5 AND owner = 1"
    )
    plan = client.explain(sql)
    assert "quantity = 5" in plan.replace('"', "").replace("`", "") and "shipped" not in plan
    assert client.rows(sql) == [(10,)]
    assert log.read_text() and not re.search(r"bolt|= [15]\b", log.read_text())


def test_a_setting_that_cleave_does_not_follow(client, judge):
    for each in (client, judge):
        each.run("SET hive.datetime.formatter=SIMPLE")
    sql = "SELECT date_format(since, 'u') FROM people"
    assert outcome(client, sql) == outcome(judge, sql)


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT nothing\nFROM people",
        "SELECT name,\n  no_such(id) FROM people",
        "SELECT name FROM people\nJOIN nowhere",
        "SELECT name, count(*)\nFROM people GROUP BY id",
        "SELECT name FROM people WHERE",
        "SELECT substr(name) FROM people",
        "SELECT id FROM people\nUNION SELECT item FROM orders",
    ],
)
def test_errors_are_hives_own_and_come_at_once(client, judge, sql):
    with pytest.raises(SqlError):
        client.start(sql, runAsync=True)
    assert outcome(client, sql) == outcome(judge, sql)


def test_nothing_is_left_after_a_failure(client):
    with pytest.raises(SqlError, match="ASSERT_TRUE|assert_true"):
        client.run(f"SELECT assert_true({JAVA.format('id')} = '1') FROM people")


@pytest.mark.parametrize("step", [b"LOAD DATA", b"FetchResults"])
def test_nothing_is_left_after_a_cancel(installation, client, step):
    loading, reached, cancelled = (threading.Event() for _ in range(3))

    def hold(data):
        if b"LOAD DATA" in data:
            loading.set()
        if loading.is_set() and step in data:
            reached.set()
            cancelled.wait(60)

    installation[2].on_data = hold
    operation = client.start(f"SELECT {JAVA.format('name')} FROM people", runAsync=True)
    assert reached.wait(60)
    client.rpc.CancelOperation(ttypes.TCancelOperationReq(operation))
    cancelled.set()
    assert client.status(operation).operationState == ttypes.TOperationState.CANCELED_STATE


def test_rows_that_a_crash_left_are_removed_at_the_start(installation, private_hive):
    left = private_hive.folder / "staging" / "cleave-0123.rows"
    left.write_text("{}")
    with installation[0].serve():
        assert not left.exists()


def test_plain_tables_can_be_filled_from_split_ones(client):
    client.run("CREATE TABLE copy AS SELECT name FROM people WHERE id = 1")
    client.run("FROM orders INSERT INTO copy SELECT item WHERE id = 11")
    assert sorted(client.rows("SELECT * FROM copy")) == [("ash",), ("nut",)]


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT * FROM rich",
        "SELECT who, item FROM richer r",
        "SELECT id, who FROM people JOIN rich ON city = home",
    ],
)
def test_views_from_before_the_split_run_natively(client, judge, sql):
    assert route(client, sql) == "native"
    assert outcome(client, sql) == outcome(judge, sql)


def test_a_new_view(client, judge, private_hive):
    for each in (client, judge):
        each.run("CREATE VIEW spent AS SELECT who, sum(price) FROM rich, orders GROUP BY who")
        each.run("ALTER VIEW spent AS SELECT who, max(price) AS top FROM rich, orders GROUP BY who")
    assert outcome(client, "SELECT * FROM spent") == outcome(judge, "SELECT * FROM spent")
    with pytest.raises(SqlError, match="is_split_connect_through_cleave"):
        private_hive.run("SELECT * FROM in_mixed2.spent")


def test_a_query_over_the_size_limit_finishes_on_hive(installation, client, judge):
    cleave = installation[0]
    sql = "SELECT name, item FROM people JOIN orders ON people.id = owner"
    limited = Cleave(cleave.folder, **cleave.sites, limits={"fetched": "0.01 kB"})
    with limited.session(database="in_mixed2", configuration=ROW_MODE) as small:
        assert (route(client, sql), route(small, sql)) == ("native", "hive")
        assert outcome(small, sql) == outcome(judge, sql)
