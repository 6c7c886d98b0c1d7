"""Offloaded work on a Spark of two executors, while they or the proxy die."""

import hashlib
import hmac
import json
import os
import re
import signal
import subprocess
import time
import urllib.request

import duckdb
import pytest
from TCLIService import ttypes

from support.client import SqlError
from support.hive import eventually, parquet_table, running_spark_cluster
from support.offload import executors_of, leftovers, offloading, sent_to_cluster, tickets_of
from support.paths import CLEAVE

pytestmark = [pytest.mark.jvm, pytest.mark.full("offload"), pytest.mark.xdist_group("faults")]
LAYOUT = {
    "private": ["name"],
    "public": ["id", "day"],
    "encrypted": {"card": "hash", "pay": "range"},
}
TOTALS = "SELECT count(*), count(DISTINCT id), sum(pay), max(name), min(card) FROM {}"


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    with running_spark_cluster(tmp_path_factory.mktemp("spark")) as running:
        yield running


def create(spark, folder, name, rows):
    """Gives its TOTALS."""
    file = folder / f"{name}.parquet"
    duckdb.sql(
        "SELECT i AS id, 'homemarker' || i AS name, 'sealedmarker' || i % 1000 AS card,"
        f" CAST(i % 977 AS INT) AS pay, CAST(i % 120 AS INT) AS day FROM range({rows}) t(i)"
    ).write_parquet(str(file))
    spark.run(parquet_table(name, file))
    return spark.run(TOTALS.format(name)).rows


def page(spark, path):
    with urllib.request.urlopen(f"http://127.0.0.1:{spark.http_port}{path}") as reply:
        return reply.read().decode()


def api(spark, what):
    (application,) = json.loads(page(spark, "/api/v1/applications"))
    return json.loads(page(spark, f"/api/v1/applications/{application['id']}/{what}"))


def is_busy(spark):
    return any(job["numActiveTasks"] for job in api(spark, "jobs?status=running"))


def applying(cleave):
    return subprocess.Popen([CLEAVE, "apply", "--yes"], cwd=cleave.folder)


def derived_keys(cleave, generation):
    """Those of the digests, and of the first cells."""
    root = bytes.fromhex(
        re.search(r"key 1 (\w+)", (cleave.folder / "state/keyring").read_text())[1]
    )
    extracted = hmac.digest(b"", root, hashlib.sha256)
    purposes = [f"multiset/{generation}/public", f"cell/1/{generation}/2", f"cell/1/{generation}/3"]
    return [
        root.hex(),
        *(hmac.digest(extracted, p.encode() + b"\1", hashlib.sha256).hex() for p in purposes),
    ]


def test_executors_die_in_every_step_and_nothing_shows(spark, tmp_path):
    expected = create(spark, tmp_path, "killed", 300_000)
    cleave = offloading(tmp_path, {"default.killed": LAYOUT}, spark)
    with applying(cleave) as process:
        for step in (
            "cleave_random",
            "cleave_digest",
            "INSERT INTO TABLE `cleave_private`.`cleave_outbox",
        ):
            eventually(lambda step=step: step in sent_to_cluster(cleave) and is_busy(spark), 0.05)
            for executor in executors_of(spark):
                os.kill(executor, signal.SIGKILL)
    assert process.returncode == 0
    assert sum(job["numFailedTasks"] for job in api(spark, "jobs")) >= 3  # Each then ran again.
    assert cleave.rows(TOTALS.format("killed")) == expected
    offloading(tmp_path, {"default.killed": LAYOUT}, spark, mode="never").run("verify")
    assert leftovers(cleave) == []

    shown = [
        json.dumps(api(spark, what))
        for what in ("sql?details=true&length=999", "stages", "environment")
    ]
    shown += [page(spark, path) for path in ("/sqlserver/", "/SQL/", "/jobs/")]
    logs = [*spark.folder.glob("log/*"), *spark.folder.glob("home/work/*/*/std*")]
    shown += [file.read_text(errors="replace") for file in logs]
    (fragment,) = tmp_path.glob("public/default_killed_*")
    assert "/ticket" in shown[0] and len(logs) > 4
    for secret in [
        "homemarker",
        "sealedmarker",
        *derived_keys(cleave, fragment.name.split("_")[-1]),
    ]:
        assert not any(secret in text for text in shown), secret

    time.sleep(6)  # Tasks share a ticket for a few seconds.
    with spark.connect() as thief, pytest.raises(SqlError, match="cannot read its ticket"):
        thief.run("CREATE TEMPORARY FUNCTION stolen AS 'cleave.functions.SegmentName'")
        thief.run(f"SELECT stolen({tickets_of(cleave)[-1]}, id) FROM range(1)")


def test_a_killed_proxy_resumes_and_cleans_up(spark, tmp_path):
    expected = create(spark, tmp_path, "days", 1200)
    spark.run(
        "CREATE TABLE resumed (id bigint, name string, card string, pay int) PARTITIONED BY (day int) STORED AS PARQUET",
        "SET hive.exec.dynamic.partition.mode=nonstrict",
        "INSERT INTO resumed SELECT * FROM days",
    )
    cleave = offloading(tmp_path, {"default.resumed": LAYOUT}, spark)
    with applying(cleave) as process:
        eventually(lambda: sent_to_cluster(cleave).count("INSERT INTO TABLE") == 3, 0.05)
        process.kill()
    assert leftovers(cleave)
    assert "going on from the 1000 rows" in cleave.run("apply", "--yes")
    assert leftovers(cleave) == []
    cleave.run("gc")
    assert cleave.rows(TOTALS.format("resumed")) == expected
    assert "outbox" not in str(spark.run("SHOW TABLES IN cleave_private").rows)
    offloading(tmp_path, {"default.resumed": LAYOUT}, spark, mode="never").run("verify")


def test_a_long_job_tells_of_itself_and_is_cancelled(spark, tmp_path):
    create(spark, tmp_path, "slow", 200_000)
    cleave = offloading(tmp_path, {"default.slow": LAYOUT}, spark, mode="auto")
    cleave.run("apply", "--yes")
    with cleave.session(configuration={"cleave.offload": "always"}) as client:
        sql = "SELECT count(*) FROM slow a, slow b WHERE a.pay * b.pay + a.id < b.id AND a.card < b.card"
        operation = client.start(sql, runAsync=True)
        said = []
        eventually(
            lambda: (
                said.extend(client.fetch(operation, fetchType=1))
                or "has been combining" in str(said)
            ),
            1,
        )
        assert is_busy(spark)
        client.rpc.CancelOperation(ttypes.TCancelOperationReq(operation))
        eventually(lambda: not api(spark, "jobs?status=running") and not leftovers(cleave))
        assert client.rows("SELECT max(pay) FROM slow") == [(976,)]
