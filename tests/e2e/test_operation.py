"""A running server, as its operator sees it: the admin port, logs, limits and signals."""

import hashlib
import json
import ssl
import stat
from contextlib import contextmanager

import pytest
from TCLIService import ttypes

from support import browser
from support.cleave import Cleave
from support.client import SqlError, State, http_transport
from support.hive import eventually
from support.services import Certificate
from support.tap import Tap

LAYOUT = {"d.t": {"public": ["id"], "private": ["name"], "encrypted": {"pay": "range"}}}
ROWS = 3000
ENDLESS = "SELECT count(*) FROM d.t a, d.t b, d.t c, d.t e WHERE a.pay + b.pay + c.pay + e.pay = -1"
COUNT = "SELECT count(*) FROM d.t"


@pytest.fixture
def cleave(tmp_path):
    cleave = Cleave(tmp_path, LAYOUT, admin=0, audit_log="audit.log")
    cleave.load(
        "d.t", "id,name,pay\n" + "".join(f"{n},name{n},{7000000 + n}\n" for n in range(ROWS))
    )
    return cleave


def configure(cleave, **settings):
    cleave.settings |= settings
    cleave.configure(LAYOUT)


def lines_of(file, **fields):
    lines = map(json.loads, file.read_text().splitlines())
    return [line for line in lines if fields.items() <= line.items()]


@contextmanager
def logged(cleave):
    with (cleave.folder / "serve.log").open("w") as log, cleave.serve(stderr=log) as proxy:
        yield proxy


def start_endless(proxy, client, gauge="working"):
    operation = client.start(ENDLESS, runAsync=True)
    eventually(lambda: proxy.metric(f"cleave_statements_{gauge}") == 1)
    return operation


def test_metrics_count_statements_and_what_the_sites_send(cleave):
    with cleave.serve() as proxy, proxy.connect() as client:
        assert len(client.rows("SELECT name, pay FROM d.t WHERE pay = 7000005")) == 1
        with pytest.raises(SqlError):
            client.run("SELECT nothing FROM d.t")
        assert proxy.metric("cleave_statements_total", route="native", outcome="finished") == 1
        assert proxy.metric("cleave_statements_total", outcome="failed") == 1
        assert proxy.metric("cleave_statement_seconds_count", route="native") == 1
        fetched = proxy.metric("cleave_site_rows_total", site="public")
        assert 1 < fetched < ROWS / 10
        assert proxy.metric("cleave_false_positives_total") == fetched - 1
        assert (proxy.metric("cleave_sessions"), proxy.metric("cleave_operations")) == (1, 0)


def test_readiness_follows_the_sites_and_health_does_not(cleave):
    with cleave.serve() as proxy:
        eventually(lambda: proxy.admin("/readyz") == (200, "Ready.\n"))
        (cleave.folder / "public").rename(cleave.folder / "away")
        eventually(
            lambda: proxy.admin("/readyz") == (503, "Not ready. The public site does not answer.\n")
        )
        assert proxy.admin("/healthz")[0] == 200
        assert [proxy.metric("cleave_site_up", site=site) for site in ("private", "public")] == [
            1,
            0,
        ]
        (cleave.folder / "away").rename(cleave.folder / "public")
        eventually(lambda: proxy.admin("/readyz")[0] == 200)


def test_the_admin_port_only_reads_and_shows_its_page_only_to_localhost(cleave):
    with cleave.serve() as proxy:
        assert proxy.admin("/", "POST")[0] == 405
        assert proxy.admin("/nothing")[0] == 404
        assert proxy.admin("/healthz", "HEAD") == (200, "")
        hosts = {"localhost:1": 200, "[::1]": 200, "other.test": 403, "127.0.0.1.other.test": 403}
        assert {host: proxy.admin("/", Host=host)[0] for host in hosts} == hosts
        assert proxy.admin("/metrics", Host="other.test")[0] == 200
    configure(cleave, admin={"listen": 0, "remote_page": True})
    with cleave.serve() as proxy:
        assert proxy.admin("/", Host="other.test")[0] == 200


def test_the_status_page_in_a_browser(cleave):
    markup = "</pre></code><img src=x onerror=alert(1)><script>document.body.remove()</script>&amp;"
    sql = f"SELECT '{markup}' AS `<b>x` FROM d.t WHERE pay = 7000001"
    with cleave.serve() as proxy, proxy.connect(user="<i>ann") as client:
        eventually(lambda: proxy.admin("/readyz")[0] == 200)
        client.run(sql)
        start_endless(proxy, client)
        proxy.reload(outcome="done")
        page = browser.load(f"http://127.0.0.1:{proxy.admin_port}/", cleave.folder)
    assert not page.tags & {"img", "script", "b", "i", "form"}
    assert page.text["sites"].count("embedded DuckDB") == 2
    for words in ("d.t", "3000", "id public", "name private", "pay encrypted, range index"):
        assert words in page.text["tables"]
    assert ENDLESS in page.text["running"] and ENDLESS not in page.text["recent"]
    for words in (sql, "<i>ann", "finished", "public: SELECT", "from the public site"):
        assert words in page.text["recent"]


def test_the_log_is_json_and_holds_no_value(cleave):
    with logged(cleave) as proxy, proxy.connect(user="ann\nforged") as client:
        client.run("SELECT name FROM d.t WHERE pay = 7000123 AND name <> 'marker'")
        client.run("INSERT INTO d.t VALUES (1, 'marker', 7000123)")
        for sql in (
            "SELECT 'marker' marker marker",
            "SELECT marker FROM d.t",
            "SET marker=marker(",
        ):
            try:
                client.run(sql)
            except SqlError:
                continue
    log = cleave.folder / "serve.log"
    assert not any(value in log.read_text() for value in ("marker", "7000123", "name123"))
    query, write, *_ = lines_of(log, user="ann\nforged")[1:]  # After the driver's USE.
    assert (query["route"], query["outcome"], write["route"]) == ("native", "finished", "write")
    assert query["public_rows"] > 0 and lines_of(log, outcome="failed", sql_state="42000")


def test_the_audit_log_ties_what_was_sent_to_its_statement(cleave):
    audit = cleave.folder / "audit.log"
    sql = 'SELECT id FROM d.t\nWHERE pay = 7000123 -- "é"'
    with cleave.serve() as proxy, proxy.connect(user="ann") as client:
        client.run(sql)
    (statement,) = lines_of(audit, event="statement", sql=sql, user="ann", client="127.0.0.1")
    assert lines_of(audit, event="ended", id=statement["id"], outcome="finished")
    (sent,) = lines_of(audit, event="sent_sql", id=statement["id"])
    assert (cleave.folder / "public.log").read_text().endswith(sent["sql"] + ";\n")
    stored = {
        hashlib.sha256(file.read_bytes()).hexdigest()
        for file in cleave.folder.glob("public/**/*.parquet")
    }
    assert {line["sha256"] for line in lines_of(audit, event="sent_file")} == stored != set()
    assert stat.S_IMODE(audit.stat().st_mode) == 0o600


def test_the_audit_log_has_what_variables_stand_for(cleave):
    with cleave.session(configuration={"set:hivevar:q": COUNT}) as client:
        assert client.rows("${q}") == [(ROWS,)]
    assert lines_of(cleave.folder / "audit.log", event="expanded", sql=COUNT)


def test_nothing_runs_that_the_audit_log_cannot_take(cleave):
    audit = cleave.folder / "audit.log"
    with cleave.session() as client:
        audit.rename(cleave.folder / "audit.log.1")
        audit.mkdir()
        with pytest.raises(SqlError, match="audit log"):
            client.run("DELETE FROM d.t")
        audit.rmdir()
        assert client.rows(COUNT) == [(ROWS,)]
    assert lines_of(audit, sql=COUNT)


@pytest.mark.jvm
def test_the_audit_log_has_each_statement_that_a_public_hive_is_sent(
    tmp_path, private_hive, public_hive
):
    with Tap(public_hive.port) as tap:
        layout = {"default.audited": LAYOUT["d.t"]}
        cleave = Cleave(
            tmp_path,
            layout,
            private_hive.site(),
            public_hive.site(tap.port),
            admin=0,
            audit_log="audit.log",
        )
        cleave.load("default.audited", "id,name,pay\n1,a,5\n")
        with cleave.serve() as proxy, proxy.connect() as client:
            eventually(lambda: proxy.admin("/readyz")[0] == 200)
            assert client.rows("SELECT pay FROM audited") == [(5,)]
            assert client.rows("SELECT 42") == [(42,)]
            client.run("DROP TABLE audited")
        traffic = b"".join(tap.sent)
    sent = lines_of(tmp_path / "audit.log", event="sent_sql")
    assert len(sent) == traffic.count(b"ExecuteStatement") > 3
    assert all(line["sql"].encode() in traffic for line in sent)
    (relayed,) = lines_of(tmp_path / "audit.log", sql="SELECT 42")
    assert lines_of(tmp_path / "audit.log", id=relayed["id"], route="relay", outcome="finished")


def test_sessions_are_limited(cleave):
    configure(cleave, limits={"sessions": 1})
    with cleave.serve() as proxy:
        with proxy.connect(), pytest.raises(Exception, match="limits.sessions"):
            proxy.connect()
        with proxy.connect() as client:
            assert client.rows(COUNT) == [(ROWS,)]


def test_statements_queue_in_order_until_the_queue_is_full(cleave):
    configure(cleave, limits={"queries": 1, "queued": 1})
    with cleave.serve() as proxy, proxy.connect() as client:
        first = start_endless(proxy, client)
        client.close(start_endless(proxy, client, "queued"))
        eventually(lambda: proxy.metric("cleave_statements_queued") == 0)
        waiting = client.start(COUNT, runAsync=True)
        eventually(lambda: proxy.metric("cleave_statements_queued") == 1)
        with pytest.raises(SqlError, match="limits.queued"):
            client.run(COUNT)
        client.close(first)
        assert client.await_end(waiting).operationState == State.FINISHED_STATE
        assert client.read(waiting).rows == [(ROWS,)]
        assert proxy.metric("cleave_statements_total", outcome="cancelled") == 2


def test_writers_that_wait_for_each_other_leave_room_for_queries(cleave):
    configure(cleave, limits={"queries": 2})
    with cleave.serve() as proxy, proxy.connect() as a, proxy.connect() as b, proxy.connect() as c:
        first = a.start(f"INSERT INTO d.t (pay) {ENDLESS}", runAsync=True)
        eventually(lambda: proxy.metric("cleave_statements_working") == 1)
        second = b.start("DELETE FROM d.t", runAsync=True)
        eventually(lambda: proxy.metric("cleave_statements_queued") == 1)
        assert c.rows(COUNT) == [(ROWS,)]
        a.rpc.CancelOperation(ttypes.TCancelOperationReq(first))
        assert a.await_end(first).operationState == State.CANCELED_STATE
        assert b.await_end(second).operationState == State.FINISHED_STATE
        assert c.rows(COUNT) == [(0,)]


@pytest.mark.parametrize("start", ["", "INSERT INTO d.t (pay) "])
def test_a_statement_is_stopped_at_the_time_limit(cleave, start):
    configure(cleave, limits={"query_seconds": 1})
    with cleave.serve() as proxy, proxy.connect() as client:
        with pytest.raises(SqlError, match="limits.query_seconds") as failure:
            client.run(start + ENDLESS)
        assert failure.value.sql_state == "HYT00"
        eventually(lambda: proxy.metric("cleave_statements_working") == 0)
        assert proxy.metric("cleave_statements_total", outcome="timed_out") == 1


def test_a_reload_takes_a_new_certificate_and_keeps_open_sessions(cleave):
    old, new = (Certificate(cleave.folder / name) for name in ("old", "new"))

    def connect(certificate):
        return proxy.connect(
            thrift_transport=http_transport(proxy.port, tls=certificate.trusting_context())
        )

    configure(cleave, tls={"certificate": old.pem, "key": old.key})
    with cleave.serve() as proxy:
        client = connect(old)
        configure(cleave, tls={"certificate": new.pem, "key": new.key})
        proxy.reload(outcome="done")
        with pytest.raises(ssl.SSLCertVerificationError):
            connect(old)
        with connect(new) as other:
            other.session = client.session
            assert other.rows(COUNT) == [(ROWS,)]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"limitz": 1}, "limitz"),
        ({"state": "elsewhere"}, "`state` needs a restart"),
        ({"tls": {"certificate": "lost.pem"}}, "lost.pem"),
        ({"logins": {"password_file": "lost.users"}}, "lost.users"),
    ],
)
def test_a_reload_is_all_or_nothing(cleave, mistake, message):
    with logged(cleave) as proxy, proxy.connect() as client:
        configure(cleave, limits={"sessions": 1}, **mistake)
        proxy.reload(outcome="refused")
        with proxy.connect() as second:
            assert second.rows(COUNT) == [(ROWS,)]
        del cleave.settings[next(iter(mistake))]
        configure(cleave)
        proxy.reload(outcome="done")
        with pytest.raises(Exception, match="limits.sessions"):
            proxy.connect()
        assert client.rows(COUNT) == [(ROWS,)]
    (error,) = lines_of(cleave.folder / "serve.log", level="error")
    assert message in error["message"]


def test_draining_lets_a_result_be_read_and_refuses_new_work(cleave):
    with cleave.serve() as proxy:
        client = proxy.connect()
        holding = start_endless(proxy, client)
        operation = client.start("SELECT id FROM d.t")
        proxy.process.terminate()
        eventually(lambda: "shutting down" in proxy.admin("/readyz")[1])
        for attempt in (proxy.connect, lambda: client.run("DELETE FROM d.t")):
            with pytest.raises(Exception, match="shutting down"):
                attempt()
        assert len(client.read(operation).rows) == ROWS
        client.close(holding)
        assert proxy.process.wait(20) == 0


@pytest.mark.parametrize(("seconds", "signals"), [(1, 1), (1000, 2)])
def test_draining_ends_at_its_limit_or_at_a_second_signal(cleave, seconds, signals):
    configure(cleave, limits={"drain_seconds": seconds})
    log = cleave.folder / "serve.log"
    with logged(cleave) as proxy:
        client = proxy.connect()
        start_endless(proxy, client)
        for _ in range(signals):
            proxy.process.terminate()
            eventually(lambda: "draining" in log.read_text())
        assert proxy.process.wait(60) == 0
    assert lines_of(log, outcome="cancelled")
