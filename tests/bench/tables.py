"""`plan` on many tables of a real Hive, under a config of twenty lines. Fails if it is too slow."""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

from support.cleave import Cleave
from support.hive import running_hive
from support.paths import CLEAVE

MOST_SECONDS_A_TABLE = 0.2
DATABASES = ("sales", "crm", "logs", "hr")
SIZES = (0, 200, 5000)
COLUMNS = "row_id bigint, shop_id int, created_at date, status string, net_amount decimal(10,2), email string, note string"
POLICY = """strict: true
tables:
  "sales.*":
    public: ["*_id", "*_at", status]
    encrypted: {"*_amount": range, email: hash}
  "crm.*":
    default: encrypted
    public: ["*_id"]
  "logs.*":
    default: public
    private: [email, note]
  "hr.*":
    public: ["*_at"]
    encrypted: {"*_id": hash}
  hr.t3:
    default: private
  "*.tmp_*": unsplit"""


def create_tables(hive, folder, count):
    """External tables on text files, so that making them takes no job. Earlier ones are kept."""
    for size in SIZES:
        (folder / str(size)).mkdir(parents=True, exist_ok=True)
        (folder / str(size) / "rows").write_text(
            "".join(
                f"{n},{n % 40},2024-01-{1 + n % 28:02},s{n % 3},{n * 37 % 900}.50,u{n}@example.com,n{n}\n"
                for n in range(size)
            )
        )
    with hive.connect() as client:
        for position, database in enumerate(DATABASES):
            client.run(f"CREATE DATABASE IF NOT EXISTS {database}")
            there = {name for (name,) in client.rows(f"SHOW TABLES IN {database}")}
            for n in range(position, count, len(DATABASES)):
                if f"t{n}" not in there:
                    client.run(
                        f"CREATE EXTERNAL TABLE {database}.t{n} ({COLUMNS}) ROW FORMAT DELIMITED "
                        f"FIELDS TERMINATED BY ',' LOCATION 'file://{folder}/{SIZES[n % len(SIZES)]}'"
                    )


def timed_plan(cleave):
    """The plan, its seconds, and the longest that it showed no progress."""
    command = [CLEAVE, "plan", "--json", "--config", cleave.config]
    with (cleave.folder / "plan.json").open("w+") as output:
        times = [time.perf_counter()]
        with subprocess.Popen(command, stdout=output, stderr=subprocess.PIPE, text=True) as process:
            for line in process.stderr:
                times.append(time.perf_counter())
                print(f"{times[-1] - times[0]:6.1f} s  {line}", end="", flush=True)
        times.append(time.perf_counter())
        assert process.returncode == 0
        output.seek(0)
        silence = max(later - earlier for earlier, later in zip(times, times[1:], strict=False))
        return json.load(output), times[-1] - times[0], silence


def main():
    parser = argparse.ArgumentParser("tests/bench/run tables", description=__doc__)
    parser.add_argument("--work", type=Path, required=True, help="keeps the Hive between runs")
    parser.add_argument("--tables", type=int, default=1000)
    options = parser.parse_args()
    work = options.work.resolve() / f"tables-{options.tables}"
    with running_hive(work / "hive") as hive:
        create_tables(hive, work / "data", options.tables)
        cleave = Cleave(work / "cleave", POLICY, hive.site())
        plan, seconds, silence = timed_plan(cleave)
        with hive.connect() as client:
            started = time.perf_counter()
            for n in range(0, 80, len(DATABASES)):
                client.rows(f"DESCRIBE sales.t{n % options.tables}")
            describing = (time.perf_counter() - started) / 20
    assert plan["changes"] == options.tables and not plan["warnings"]
    each = seconds / options.tables
    print(
        f"{options.tables:,} tables, {len(cleave.config.read_text().splitlines())} lines of config: "
        f"{seconds:.1f} s, or {each:.3f} s a table, which is {each / describing:.1f} times one "
        f"DESCRIBE. The longest silence was {silence:.1f} s."
    )
    # With fewer tables, most of the time goes into warming up the JVM.
    if options.tables >= 1000 and each > MOST_SECONDS_A_TABLE:
        sys.exit(f"That is over {MOST_SECONDS_A_TABLE} s a table.")


main()
