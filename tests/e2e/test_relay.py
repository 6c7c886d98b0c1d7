"""A proxy in front of real Hives: what it relays, what it refuses, and how it uses the sites."""

import queue
import signal
import threading
from functools import partial

import pytest
from TCLIService import TCLIService, ttypes
from thrift.protocol.TBinaryProtocol import TBinaryProtocol
from thrift.transport.TTransport import TMemoryBuffer

from support.cleave import Cleave
from support.client import SqlError, outcome
from support.hive import beeline, eventually
from support.tap import Tap

pytestmark = pytest.mark.jvm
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
        assert outcome(client.run, sql) == outcome(direct.run, sql)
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
        ('DROP VIEW firm."staff"', "cannot change it in this way"),
        ("DROP VIEW staff", "cannot change it in this way"),
        ("ALTER VIEW staff RENAME TO x", "cannot change it in this way"),
        ("ALTER TABLE `firm`.`Staff` SET LOCATION 'x'", "the forms that Cleave takes"),
        ("CREATE TEMPORARY TABLE staff (a int)", "cannot change it in this way"),
        ("DROP DATABASE IF EXISTS firm", "firm"),
        ("SHOW TABLES IN cleave_private", "Permission denied"),
        ("USE ${hiveconf:hidden}", "Permission denied"),
    ],
)
def test_refusals(client, sql, message):
    client.run("SET hidden=cleave_private")
    with pytest.raises(SqlError, match=message):
        client.run(sql)
    assert client.rows("SELECT count(*) FROM (SELECT name FROM staff LIMIT 5) t") == [(2,)]


def test_a_clients_handle_is_not_the_sites(client, private_hive):
    with private_hive.connect() as direct:
        direct.session = client.session
        with pytest.raises(SqlError, match="Invalid SessionHandle"):
            direct.run("SELECT 1")


def test_both_sites_work_at_once(installation, client):
    """Neither site is given its sub-query until the other's has been sent too."""
    meeting = threading.Barrier(2, timeout=60)
    for tap in installation[1:]:
        tap.on_data = lambda data: meeting.wait() if b"cleave_segment IN" in data else None
    assert client.rows(STITCH) == [("ash", 10)]
    assert not meeting.broken


def polled_operation(data):
    protocol = TBinaryProtocol(TMemoryBuffer(data[4:]))
    protocol.readMessageBegin()
    call = TCLIService.GetOperationStatus_args()
    call.read(protocol)
    return call.req.operationHandle


@pytest.mark.parametrize("ending", ["cancel", "close", "timeout", "disconnect"])
def test_the_work_stops_at_both_sites(installation, client, private_hive, public_hive, ending):
    """The sites' answers are held back, so only Cleave's stopping can end their operations."""
    proxy, *taps = installation
    polled, released = [queue.Queue(), queue.Queue()], threading.Event()

    def hold_the_subquery(seen, asked, data):
        if b"cleave_segment IN" in data:
            asked.append(data)
        elif asked and b"GetOperationStatus" in data:
            seen.put(polled_operation(data))
            released.wait(120)

    for tap, seen in zip(taps, polled, strict=True):
        tap.on_data = partial(hold_the_subquery, seen, [])
    own = proxy.connect(database="firm")
    operation = own.start(STITCH, runAsync=True, queryTimeout=5 if ending == "timeout" else 0)
    subqueries = [seen.get(timeout=60) for seen in polled]
    if ending == "cancel":
        own.rpc.CancelOperation(ttypes.TCancelOperationReq(operation))
    elif ending == "close":
        own.close(operation)
    elif ending == "disconnect":
        own.connection._transport.close()
    for hive, subquery in zip((private_hive, public_hive), subqueries, strict=True):
        with hive.connect() as direct:
            eventually(partial(is_gone, direct, subquery))
    released.set()


def is_gone(client, operation):
    reply = client.rpc.GetOperationStatus(ttypes.TGetOperationStatusReq(operation))
    return "Invalid OperationHandle" in (reply.status.errorMessage or "")


def test_a_relayed_statement_ends_with_its_client(installation, private_hive):
    gone = installation[0].connect(database="firm")
    operation = gone.start("SELECT * FROM offices", runAsync=True)
    with private_hive.connect() as direct:
        assert not is_gone(direct, operation)
        gone.connection._transport.close()
        eventually(partial(is_gone, direct, operation))


def test_a_write_is_never_sent_twice(installation):
    proxy, private, _ = installation
    write = "CREATE TABLE firm.made_once (a int)"
    private.on_data = lambda data: write.encode() not in data
    with pytest.raises(SqlError, match="Cannot reach the private site"):
        proxy.connect().run(write)
    private.on_data = lambda data: None
    assert sum(sent.count(write.encode()) for sent in private.sent) == 1


def test_a_site_that_hangs_is_named_and_then_used_again(public_hive, tmp_path):
    cleave = Cleave(
        tmp_path, {"default.t": {"default": "public"}}, public=public_hive.site() | {"timeout": 2}
    )
    cleave.load("default.t", "n\n1\n")
    with cleave.session() as client:
        assert client.rows("SELECT n FROM t") == [(1,)]
        public_hive.signal(signal.SIGSTOP)
        try:
            with pytest.raises(
                SqlError, match=f"Cannot reach the public site at 127.0.0.1:{public_hive.port}"
            ):
                client.run("SELECT n FROM t")
        finally:
            public_hive.signal(signal.SIGCONT)
        assert client.rows("SELECT n FROM t") == [(1,)]


def test_a_slow_statement_is_no_hang(private_hive, tmp_path):
    cleave = Cleave(tmp_path, private=private_hive.site() | {"timeout": 2})
    with cleave.session() as client:
        assert client.rows("SELECT reflect('java.lang.Thread', 'sleep', 3000L)") == [("null",)]


def test_beeline_shows_what_each_site_does(installation):
    done = beeline(installation[0].port, ["!set silent false", STITCH], "firm")
    assert "At the private site, sub-query" in done.stderr
    assert "At the public site, sub-query" in done.stderr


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


@pytest.mark.parametrize(
    "parameters", ["", ";auth=noSasl", ";transportMode=http;httpPath=cliservice"]
)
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
