"""A Hive that closes idle sessions soon, and refuses to read a table without a partition filter."""

import time

import pytest

from support.cleave import Cleave
from support.client import SqlError
from support.hive import running_hive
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
