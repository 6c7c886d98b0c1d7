"""A Hive that closes idle sessions soon, and refuses to read a table without a partition filter."""

import time

import pytest

from support.cleave import Cleave
from support.client import SqlError
from support.hive import eventually, free_port, running_hive
from support.services import running_zookeeper
from support.tap import Tap

pytestmark = [pytest.mark.jvm, pytest.mark.full("hives")]
IDLE_SECONDS = 6
LAYOUT = {"public": ["day"], "encrypted": {"pay": "range"}}


@pytest.fixture(scope="module")
def hive(tmp_path_factory):
    settings = {
        "hive.server2.idle.session.timeout": f"{IDLE_SECONDS}s",
        "hive.server2.session.check.interval": "3s",
        "hive.strict.checks.no.partition.filter": "true",
    }
    with running_hive(tmp_path_factory.mktemp("strict"), settings=settings) as running:
        yield running


def test_a_slow_move_and_a_busy_client_keep_their_sessions(hive, tmp_path):
    hive.run(
        "CREATE TABLE slow (pay int) PARTITIONED BY (day int)",
        "INSERT INTO slow PARTITION (day = 1) VALUES (7)",
    )
    with Tap(hive.port) as tap:
        cleave = Cleave(tmp_path, {"default.slow": LAYOUT}, hive.site())
        cleave.sites["public"] = hive.site(port=tap.port) | {"staging": f"file://{tmp_path}/out"}
        tap.on_data = lambda data: time.sleep(4 * (b"cleave_public" in data))
        cleave.configure({"default.slow": LAYOUT})
        cleave.run("apply", "--yes")
        tap.on_data = lambda data: None
        cleave.run("gc", "--sources")
        with cleave.serve() as proxy, proxy.connect() as busy:
            idle = proxy.connect()
            for _ in range(2 * IDLE_SECONDS):
                assert busy.rows("SELECT pay FROM slow") == [(7,)]
                time.sleep(1)
            assert busy.rows("SELECT 1") == [(1,)]
            with pytest.raises(SqlError, match="Invalid SessionHandle"):
                idle.run("SELECT 1")
        cleave.configure({})
        cleave.run("apply", "--yes")
    assert hive.run("SELECT * FROM slow WHERE day = 1").rows == [(7, 1)]


def test_more_partitions_than_the_metastore_takes_in_a_filter(hive, tmp_path):
    cleave = Cleave(tmp_path, {"default.days": LAYOUT | {"public": ["day", "amount"]}})
    cleave.sites["public"] = hive.site() | {"log": "public.log"}
    cleave.configure({"default.days": LAYOUT | {"public": ["day", "amount"]}})
    rows = ", ".join(f"({i}, {i}.25, date_add(DATE '1500-01-01', {i}))" for i in range(640))
    with cleave.session() as client:
        client.run("CREATE TABLE days (pay int, amount decimal(6,2)) PARTITIONED BY (day date)")
        client.run(f"INSERT INTO days VALUES {rows}")
        assert client.rows("SELECT sum(pay), max(amount), min(day) FROM days") == [
            (sum(range(640)), "639.25", "1500-01-01")
        ]
        cleave.run("verify")
        client.run("ALTER TABLE days DROP PARTITION (day > '1500-01-10')")
    assert "630 unused segments" in cleave.run("gc")
    assert cleave.rows("SELECT count(pay) FROM days") == [(10,)]
    assert len((tmp_path / "public.log").read_text().splitlines()) < 60


def test_the_leader_of_an_active_passive_pair_is_found(tmp_path):
    (tmp_path / "zookeeper").mkdir()
    with running_zookeeper(tmp_path / "zookeeper") as port:
        settings = {
            "hive.server2.support.dynamic.service.discovery": "true",
            "hive.server2.active.passive.ha.enable": "true",
            "hive.zookeeper.quorum": f"127.0.0.1:{port}",
            "hive.server2.webui.host": "127.0.0.1",
            "hive.server2.webui.port": free_port(),
        }
        url = f"jdbc:hive2://127.0.0.1:{port}/;serviceDiscoveryMode=zooKeeperHA"
        cleave = Cleave(tmp_path / "cleave")
        assert "lists no server" in cleave.fail("sql", "-u", url, "-e", "SELECT 1")
        with running_hive(tmp_path / "hive", settings=settings):
            eventually(
                lambda: "42" in cleave.attempt("sql", "-u", url, "-e", "SELECT 6 * 7").stdout, 1
            )
