"""A large result from HDFS and from S3, through staging and over Thrift."""

import argparse
import shutil
import statistics
import time
from pathlib import Path

import duckdb

from support.cleave import Cleave
from support.clusters import running_private, running_public
from test_logins import write_passwords

ENCRYPTED = {"public": ["id", "city"], "encrypted": {"name": "none", "balance": "none"}}
TABLES = {"default.on_hdfs": {"encrypted": ["balance"]}, "default.on_s3": ENCRYPTED}
# Neither site can compute any of it, so every row crosses.
QUERY = "SELECT sum(hash(id, city, name, balance)) FROM {}"


def seconds(client, table, export):
    client.run(f"SET cleave.export={export}")
    started = time.perf_counter()
    client.rows(QUERY.format(table))
    return time.perf_counter() - started


def seconds_to_scan(public):
    """No export can take less."""
    (fragment,) = public.run("SHOW TABLES IN cleave_public LIKE '%on_s3%'").rows[0]
    started = time.perf_counter()
    public.run(f"SELECT max(hash(*)) FROM cleave_public.{fragment}")
    return time.perf_counter() - started


def main():
    parser = argparse.ArgumentParser("tests/bench/run exports", description=__doc__)
    parser.add_argument("--work", type=Path, required=True)
    parser.add_argument("--rows", type=int, default=2_000_000)
    options = parser.parse_args()
    work = options.work.resolve() / "exports"
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(parents=True)
    duckdb.sql(
        "SELECT i AS id, 'City ' || i % 500 AS city, 'Customer ' || i AS name,"
        f" CAST(i * 7919 % 10007 AS DECIMAL(10,2)) AS balance FROM range({options.rows}) t(i)"
    ).write_parquet(str(work / "rows.parquet"))
    write_passwords(work / "passwords", "ann")
    with (
        running_private(work / "private") as (_, home),
        running_public(work / "public") as (public, cloud),
    ):
        cleave = Cleave(work, TABLES, home, cloud, logins={"password_file": "passwords"})
        assert "large results cannot" not in cleave.run("doctor").lower()
        for table in TABLES:
            cleave.run("import", table, "rows.parquet")
        with cleave.session(user="ann", auth="LDAP", password="ann-secret") as client:
            for table in TABLES:
                rounds = [
                    [seconds(client, table, way) for way in ("never", "auto")] for _ in range(3)
                ]
                thrift, staged = (statistics.median(times) for times in zip(*rounds, strict=True))
                print(
                    f"{table}: {thrift:.1f} s over Thrift, {staged:.1f} s staged,"
                    f" which is {thrift / staged:.2f} times as fast",
                    flush=True,
                )
        print(f"Hive alone reads default.on_s3 in {seconds_to_scan(public):.1f} s")


main()
