"""A proxy in front of real Hives: what it relays, what it refuses, and how it uses the sites."""

import threading

import pytest
from TCLIService import ttypes

from support.cleave import Cleave
from support.client import SqlError
from support.hive import beeline
from support.tap import Tap

pytestmark = pytest.mark.jvm
State = ttypes.TOperationState
STITCH = "SELECT name, pay FROM staff WHERE city = 'Oslo'"


@pytest.fixture(scope="module")
def installation(private_hive, public_hive, tmp_path_factory):
    with Tap(private_hive.port) as private, Tap(public_hive.port) as public:
        tables = {"firm.staff": {"public": ["city"], "encrypted": {"pay": "range"}}}
        sites = private_hive.site(private.port), public_hive.site(public.port)
        cleave = Cleave(tmp_path_factory.mktemp("relay"), tables, *sites)
        private_hive.run(
            "CREATE DATABASE firm",
            "CREATE TABLE firm.staff (name string, city string, pay int)",
            "INSERT INTO firm.staff VALUES ('ash', 'Oslo', 10), ('elm', 'Lima', 20)",
        )
        cleave.run("apply", "--yes")
        cleave.load("firm.offices", "city,staff,opened\nOslo,3,2020-01-02 03:04:05.123456789\n")
        with cleave.serve() as proxy:
            yield proxy, private, public


@pytest.fixture
def client(installation):
    proxy, *taps = installation
    with proxy.connect(database="firm") as connected:
        yield connected
    for tap in taps:
        tap.on_data = lambda data: None


def outcome(client, sql):
    try:
        return client.run(sql)
    except SqlError as error:
        return str(error), error.sql_state, error.code


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT * FROM offices",
        "SELECT array(1, 2), map('a', 1), named_struct('x', 1.5), sha1('a')",
        "SELECT staff FROM offices",  # A column that has a split table's name.
        "SELECT staff, rank() OVER (ORDER BY staff) FROM offices",
        "FROM offices SELECT upper(city) AS staff",
        "SELECT staff, nothing FROM offices",
        'SELECT "staff" AS cleave_public, "cleave_private"',
        "DROP FUNCTION IF EXISTS staff",
        "SHOW TABLES",
        "DESCRIBE staff",
        "SET hive.execution.engine",
        "SELECT * FROM nothing",
        "SELEC 1",
    ],
)
def test_other_statements_get_hives_own_reply(installation, client, private_hive, sql):
    public = installation[2]
    before = sum(map(len, public.sent))
    with private_hive.connect(database="firm") as direct:
        assert outcome(client, sql) == outcome(direct, sql)
    assert sum(map(len, public.sent)) == before


def test_split_and_plain_tables_meet_in_the_clients_session(client):
    client.run("CREATE TEMPORARY TABLE wanted (city char(6))")
    client.run("INSERT INTO wanted VALUES ('Oslo')")
    sql = "SELECT name, pay, opened FROM staff s JOIN offices o ON s.city = o.city JOIN wanted w ON w.city = o.city"
    assert client.rows(sql) == [("ash", 10, "2020-01-02 03:04:05.123456789")]
    assert client.rows(
        "SELECT w.city FROM staff, wanted w WHERE pay = 10 AND w.city = 'Oslo '"
    ) == [("Oslo  ",)]
    client.run("USE default")
    with pytest.raises(SqlError, match="Table not found 'staff'"):
        client.run(STITCH)


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("INSERT INTO staff VALUES ('a', 'b', 1)", "cannot write to it"),
        ("FROM offices INSERT OVERWRITE TABLE `firm`.`Staff` SELECT *", "cannot write to it"),
        ("UPDATE staff SET pay = 0", "cannot write to it"),
        ("DELETE FROM staff", "cannot write to it"),
        ("MERGE INTO staff USING offices o ON TRUE WHEN MATCHED THEN DELETE", "cannot write to it"),
        ("LOAD DATA INPATH 'x' INTO TABLE staff", "cannot write to it"),
        ("TRUNCATE staff", "cannot write to it"),
        ("DROP TABLE IF EXISTS staff", "cannot write to it"),
        ('DROP VIEW firm."staff"', "cannot write to it"),
        ("DROP VIEW staff", "cannot write to it"),
        ("ALTER VIEW staff RENAME TO x", "cannot write to it"),
        ("CREATE TEMPORARY TABLE staff (a int)", "cannot write to it"),
        ("DROP DATABASE IF EXISTS firm CASCADE", "holds firm.staff"),
        ("FROM staff INSERT INTO staff SELECT *", "cannot write to it"),
        ("SHOW TABLES IN cleave_private", "Permission denied"),
        ("USE ${hiveconf:hidden}", "Permission denied"),
    ],
)
def test_refusals(client, sql, message):
    client.run("SET hidden=cleave_private")
    with pytest.raises(SqlError, match=message):
        client.run(sql)
    assert client.rows("SELECT count(*) FROM (SELECT name FROM staff LIMIT 5) t") == [(2,)]


def test_both_sites_work_at_once(installation, client):
    """Neither site is given its sub-query until the other's has been sent too."""
    meeting = threading.Barrier(2, timeout=60)
    for tap in installation[1:]:
        tap.on_data = lambda data: meeting.wait() if b"cleave_segment IN" in data else None
    assert client.rows(STITCH) == [("ash", 10)]
    assert not meeting.broken


def test_cancel_reaches_the_site(installation, client):
    running, cancelled = threading.Event(), threading.Event()

    def hold_the_poll_until_cancelled(data):
        if b"CancelOperation" in data:
            cancelled.set()
        elif b"GetOperationStatus" in data:
            running.set()
            cancelled.wait(60)

    installation[2].on_data = hold_the_poll_until_cancelled
    operation = client.start(STITCH, runAsync=True)
    assert running.wait(60)
    client.rpc.CancelOperation(ttypes.TCancelOperationReq(operation))
    assert cancelled.wait(60)
    assert client.status(operation).operationState == State.CANCELED_STATE


def test_cancelled_queries_do_not_use_up_the_sessions_of_a_site_that_hangs(installation, client):
    asked, released = threading.Semaphore(0), threading.Event()

    def hang(data):
        if b"cleave_segment IN" in data:
            asked.release()
            released.wait(120)

    installation[2].on_data = hang
    for _ in range(6):  # More than the pool holds.
        operation = client.start("SELECT city FROM staff", runAsync=True)
        assert asked.acquire(timeout=60)
        client.close(operation)
    released.set()


def test_a_site_that_drops_mid_result_is_an_error_and_then_recovers(installation, client):
    installation[2].on_data = lambda data: b"FetchResults" not in data
    with pytest.raises(SqlError, match="Cannot reach the public site"):
        client.run(STITCH)
    installation[2].on_data = lambda data: None
    assert client.rows(STITCH) == [("ash", 10)]


BROWSING = ["!tables", "!columns offices", "!primarykeys offices", "!typeinfo"]


def test_beeline_browses_as_it_does_hive(installation, private_hive):
    def browse(server):
        return beeline(server.port, [*BROWSING, "SELECT * FROM offices"], "firm").stdout.replace(
            str(server.port), ""
        )

    through = browse(installation[0])
    assert "offices" in through and through == browse(private_hive)


@pytest.mark.parametrize("parameters", ["", ";auth=noSasl"])
def test_beeline_on_embedded_sites(tmp_path, parameters):
    cleave = Cleave(tmp_path, {"firm.offices": {"default": "encrypted"}})
    cleave.load("firm.offices", "city,rent\nOslo,1.50\n")
    with cleave.serve() as proxy:
        done = beeline(proxy.port, [*BROWSING, "SELECT * FROM offices"], "firm" + parameters)
    assert ",firm,offices,TABLE," in done.stdout and ",rent,3,DECIMAL,18," in done.stdout
    assert done.stdout.endswith("offices.city,offices.rent\nOslo,1.50\n")
    assert "Error" not in done.stderr


@pytest.mark.parametrize(
    ("call", "fields"),
    [(call, {}) for call in "Catalogs Schemas Tables TableTypes Columns TypeInfo".split()]
    + [
        ("Functions", {"functionName": "abs"}),
        ("PrimaryKeys", {"schemaName": "firm", "tableName": "offices"}),
        ("CrossReference", {"foreignSchemaName": "firm", "foreignTableName": "offices"}),
    ],
)
def test_embedded_metadata_has_hives_columns(client, cleave, call, fields):
    fields = fields or ({"tableName": "offices"} if call == "Columns" else {})
    expected = client.metadata("Get" + call, **fields)
    with cleave.session() as embedded:
        actual = embedded.metadata("Get" + call, **fields)
    assert (actual.names, actual.types) == (expected.names, expected.types)
