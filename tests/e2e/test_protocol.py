"""HS2 as clients use it, on embedded sites."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pyhive import hive
from TCLIService import ttypes
from thrift.Thrift import TApplicationException, TMessageType

from support.cleave import Cleave
from support.client import SqlError, checked

State = ttypes.TOperationState
ROWS = 25000
# 25000^3 rows, and a sum over them that would take days.
ENDLESS_ROWS = "SELECT a.n, b.n, c.n FROM db.numbers a, db.numbers b, db.numbers c"
ENDLESS_WORK = "SELECT sum(a.n * b.n * c.n) FROM db.numbers a, db.numbers b, db.numbers c"


@pytest.fixture(scope="module")
def proxy(tmp_path_factory):
    tables = {"db.numbers": {"public": ["n"], "encrypted": {"odd": "none"}}}
    cleave = Cleave(tmp_path_factory.mktemp("protocol"), tables)
    cleave.load("db.numbers", "n,odd\n" + "".join(f"{n},{n % 2 or ''}\n" for n in range(ROWS)))
    cleave.load("db.plain", "word,price\nx,1.5\n")
    with cleave.serve() as running:
        yield running


@pytest.fixture
def client(proxy):
    with proxy.connect() as connected:
        yield connected


@pytest.mark.parametrize("auth", ["NONE", "NOSASL"])
@pytest.mark.parametrize("asynchronous", [False, True])
def test_pyhive_on_both_transports(proxy, auth, asynchronous):
    with hive.connect("127.0.0.1", proxy.port, auth=auth, database="db") as connection:
        cursor = connection.cursor()
        cursor.execute("SELECT count(*), sum(odd) FROM numbers", async_=asynchronous)
        while cursor.poll().operationState == State.RUNNING_STATE:
            pass
        assert cursor.fetchall() == [(ROWS, ROWS // 2)]
        assert f"At the public site, sub-query 1 gave {ROWS} rows" in "".join(cursor.fetch_logs())


@pytest.mark.parametrize("size", [7, 1000, 10**6])
def test_any_fetch_size_gives_every_row_once(client, size):
    operation = client.start("SELECT n, odd FROM db.numbers WHERE n < 12000 ORDER BY n")
    batches = list(iter(lambda: client.fetch(operation, size), []))
    assert [row for batch in batches for row in batch] == [(n, n % 2 or None) for n in range(12000)]
    assert len(batches[0]) == min(size, 10000)


def test_an_empty_result_has_typed_columns(client):
    operation = client.start("SELECT n, 'x' FROM db.numbers WHERE n < 0")
    columns = client.rpc.FetchResults(ttypes.TFetchResultsReq(operation, maxRows=5)).results.columns
    assert [columns[0].i64Val.values, columns[1].stringVal.values] == [[], []]


def test_fetch_first_gives_a_small_result_again_as_it_was(client):
    operation = client.start("SELECT n, rand() FROM db.numbers")
    first = ttypes.TFetchOrientation.FETCH_FIRST
    start = client.fetch(operation, 3000, orientation=first)
    for _ in range(2):  # From the middle, and from the end.
        assert client.fetch(operation, 3000, orientation=first) == start
        assert sum(map(len, iter(lambda: client.fetch(operation), []))) == ROWS - 3000


def test_fetch_first_computes_a_large_result_again(client):
    operation = client.start("SELECT n, repeat('x', 500) FROM db.numbers ORDER BY n")
    for _ in range(2):
        rows = client.fetch(operation, 7, orientation=ttypes.TFetchOrientation.FETCH_FIRST)
        rows += [row for batch in iter(lambda: client.fetch(operation), []) for row in batch]
        assert [row[0] for row in rows] == list(range(ROWS))


def test_the_log_ends_and_can_be_read_again(client):
    operation = client.start("SELECT sum(odd) FROM db.numbers")
    lines = client.fetch(operation, 2, fetchType=1) + client.fetch(operation, fetchType=1)
    assert "Executing command(queryId=cleave_" in lines[0][0] and "FINISHED after" in lines[-1][0]
    assert client.fetch(operation, fetchType=1) == []
    first = ttypes.TFetchOrientation.FETCH_FIRST
    assert client.fetch(operation, fetchType=1, orientation=first) == lines
    progress = client.status(operation).progressUpdateResponse
    assert progress.rows == [["public site", str(ROWS), "SUCCEEDED", "1", "1", "0", "0", "0", "0"]]


def test_a_result_is_computed_only_as_it_is_fetched(client):
    operation = client.start(ENDLESS_ROWS)
    assert [len(client.fetch(operation)) for _ in range(3)] == [10000] * 3
    client.close(operation)


def cpu_ticks(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().split()
    return int(fields[13]) + int(fields[14])


def await_idle(proxy):
    """Waits for a moment in which the proxy uses no processor time."""
    for _ in range(200):
        before = cpu_ticks(proxy.process)
        time.sleep(0.3)
        if cpu_ticks(proxy.process) == before:
            return
    pytest.fail("the proxy is still working")


def test_cancel_stops_a_query_and_wakes_its_long_poll(proxy, client):
    operation = client.start(ENDLESS_WORK, runAsync=True)
    assert client.status(operation).operationState == State.RUNNING_STATE
    with pytest.raises(SqlError, match="Expected states"):
        client.fetch(operation)
    with ThreadPoolExecutor() as pool, proxy.connect() as other:
        polling = pool.submit(client.await_end, operation)
        assert other.rows("SELECT word FROM db.plain") == [("x",)]
        checked(other.rpc.CancelOperation(ttypes.TCancelOperationReq(operation)))
        assert polling.result().operationState == State.CANCELED_STATE
    await_idle(proxy)


def test_a_timeout_and_a_hang_up_stop_a_query(proxy, client):
    operation = client.start(ENDLESS_WORK, runAsync=True, queryTimeout=1)
    await_idle(proxy)  # With nobody polling.
    assert client.status(operation).operationState == State.TIMEDOUT_STATE
    with pytest.raises(SqlError, match="timed out"):
        client.start(ENDLESS_WORK, confOverlay={"hive.query.timeout.seconds": "200ms"})
    gone = proxy.connect()
    orphan = gone.start(ENDLESS_WORK, runAsync=True)
    gone.connection._transport.close()
    await_idle(proxy)
    with pytest.raises(SqlError, match="Invalid OperationHandle"):
        client.status(orphan)


def test_closing_at_any_moment_is_safe(proxy):
    def start_and_close(seed):
        chance = random.Random(seed)
        with proxy.connect() as own:
            for _ in range(150):
                operation = own.start(ENDLESS_WORK, runAsync=True)
                time.sleep(chance.uniform(0, 0.03))
                own.close(operation)
            return own.rows("SELECT count(*) FROM db.numbers")

    with ThreadPoolExecutor() as pool:
        assert list(pool.map(start_and_close, range(3))) == [[(ROWS,)]] * 3
    await_idle(proxy)


def test_compile_errors_come_from_execute_and_others_from_status(client):
    with pytest.raises(SqlError, match="SemanticException.*Table not found 'nothing'") as caught:
        client.start("SELECT * FROM nothing", runAsync=True)
    assert (caught.value.sql_state, caught.value.code) == ("42S02", 10001)
    failing = "SELECT sum(1 DIV (odd - 1)) FROM db.numbers"
    status = client.await_end(client.start(failing, runAsync=True))
    assert (status.operationState, status.errorMessage[:11]) == (State.ERROR_STATE, "DIV by zero")
    with pytest.raises(SqlError, match="DIV by zero"):
        client.start(failing)


def test_a_handle_needs_its_secret(client):
    operation = client.start("SELECT 1")
    operation.operationId.secret = bytes(16)
    with pytest.raises(SqlError, match="Invalid OperationHandle"):
        client.fetch(operation)


def test_an_unknown_method_leaves_the_connection_usable(client):
    protocol = client.rpc._oprot
    protocol.writeMessageBegin("GetLog", TMessageType.CALL, 9)
    protocol.writeFieldStop()
    protocol.trans.flush()
    assert protocol.readMessageBegin() == ("GetLog", TMessageType.EXCEPTION, 9)
    exception = TApplicationException()
    exception.read(protocol)
    assert exception.type == TApplicationException.UNKNOWN_METHOD
    assert client.rows("SELECT 1") == [(1,)]


def test_a_client_that_does_not_read_holds_up_no_other(proxy, client):
    stalled = proxy.connect(auth="NOSASL")
    request = ttypes.TFetchResultsReq(stalled.start(ENDLESS_ROWS), maxRows=10000)
    for _ in range(500):
        stalled.rpc.send_FetchResults(request)
    await_idle(proxy)
    assert client.rows("SELECT count(*) FROM db.numbers") == [(ROWS,)]
    stalled.connection._transport.close()


def test_sessions_are_concurrent_and_keep_their_own_state(proxy):
    def work(number):
        with proxy.connect(database="db" if number % 2 else "default") as own:
            own.run(f"SET hivevar:limit={number}")
            table = "numbers" if number % 2 else "db.numbers"
            return own.rows(f"SELECT count(*) FROM {table} WHERE n < ${{limit}}")[0][0]

    with ThreadPoolExecutor(16) as pool:
        assert list(pool.map(work, range(48))) == list(range(48))


def test_browsing(client):
    assert client.metadata("GetSchemas").rows == [("db", ""), ("default", "")]
    tables = client.metadata("GetTables", schemaName="d_", tableName=".*").rows
    assert [row[1:4] for row in tables] == [("db", "numbers", "TABLE"), ("db", "plain", "TABLE")]
    (price,) = client.metadata("GetColumns", tableName="plain", columnName="pr%").rows
    assert price[3:9] + price[16:17] == ("price", 3, "DECIMAL", 18, None, 1, 2)
    assert client.rows("SHOW DATABASES LIKE 'd_'") == [("db",)]
    assert client.rows("SHOW TABLES IN db LIKE 'n%'") == [("numbers",)]
    assert client.rows("DESCRIBE db.numbers") == [("n", "bigint", ""), ("odd", "bigint", "")]


def test_describing(client):
    client.run("CREATE VIEW db.cheap AS SELECT word FROM db.plain")
    assert client.rows("SHOW CREATE TABLE db.plain") == [
        ("CREATE TABLE `db`.`plain`(",), ("  `word` string, ",), ("  `price` decimal(18,1))",),
    ]  # fmt: skip
    assert client.rows("SHOW CREATE TABLE db.cheap")[0][0].endswith("FROM db.plain")
    assert client.rows("SHOW COLUMNS FROM plain IN db LIKE 'p*'") == [("price",)]
    assert client.rows("DESC db.plain price") == [("price", "decimal(18,1)", "from deserializer")]
    assert client.rows("SHOW TBLPROPERTIES db.plain") == []
    details = [
        [(cell or "").strip() for cell in row]
        for row in client.rows("DESCRIBE FORMATTED db.numbers")
    ]
    assert ["# Detailed Table Information", "", ""] in details
    assert ["", "numRows", str(ROWS)] in details
    assert "VIRTUAL_VIEW" in client.rows("DESCRIBE EXTENDED db.cheap")[-1][1]
    client.run("DROP VIEW db.cheap")


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("SHOW PARTITIONS db.numbers", "db.numbers is not a partitioned table"),
        ("DESCRIBE FORMATTED db.gone", "Table not found db.gone"),
        ("USE nowhere", "Database does not exist: nowhere"),
        ("ALTER TABLE db.numbers SET FILEFORMAT ORC", "the forms that Cleave takes"),
        ("CREATE ROLE r", "private site is embedded"),
        ("SELECT * FROM read_csv('cleave.yaml')", "ParseException"),
        ("SET cleave.bucket_join=alway", "Did you mean `always`"),
        ("SET cleave.force_rules=ture", "Did you mean `true`"),
        ("SET cleave.rule_off=MapFilters", "Did you mean `cleave.rules_off`"),
    ],
)
def test_refusals(client, sql, message):
    with pytest.raises(SqlError, match=message):
        client.run(sql)


def test_a_join_on_a_top_n_sees_only_those_rows(cleave):
    cleave.configure({"db.t": {"public": ["id"], "encrypted": ["d"]}})
    cleave.load("db.t", "id,d\n" + "".join(f"{n},{-n}\n" for n in range(40)))
    cleave.load("db.r", "id\n" + "".join(f"{n}\n" for n in range(26)))
    top = "SELECT id, d FROM db.t ORDER BY d, id LIMIT 20"
    with cleave.session() as own:
        for _ in range(100):
            assert own.rows(f"SELECT count(*) FROM ({top}) a JOIN db.r b ON a.id = b.id") == [(6,)]
