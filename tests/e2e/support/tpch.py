"""TPC-H's data and queries, from the packages that generate them."""

import hashlib
import subprocess
import sys
from pathlib import Path

import duckdb
import duckdb_extension_tpch

from support.hive import parquet_table
from support.paths import TESTS

TABLES = "region nation part supplier partsupp customer orders lineitem".split()
LAYOUTS = ["pii", "appendix", "paper"]
RECORDED = TESTS / "tpch" / "answers"
RECORDED_SCALE = 0.02  # At 0.01, query 17 finds no rows.
RESPELLINGS = [
    (13, "count(o_orderkey)", "count(o_orderkey) AS c_count"),
    (13, " (c_custkey, c_count)", ""),
    (15, "GROUP BY supplier_no", "GROUP BY l_suppkey"),
    (22, "c_phone FROM 1 FOR 2", "c_phone, 1, 2"),
]


def generate(folder, scale):
    generator = Path(sys.executable).parent / "tpchgen-cli"
    subprocess.run([generator, "parquet", "-s", str(scale), f"--output-dir={folder}"], check=True)
    return folder


def queries():
    extension = next(Path(duckdb_extension_tpch.__path__[0]).rglob("*.duckdb_extension"))
    with duckdb.connect() as connection:
        connection.load_extension(str(extension))
        texts = dict(connection.sql("FROM tpch_queries()").fetchall())
    queries = {number: " ".join(text.split()).rstrip(";") for number, text in texts.items()}
    for number, standard, hives in RESPELLINGS:
        assert standard in queries[number]
        queries[number] = queries[number].replace(standard, hives)
    return queries


def layout(name, database):
    return (TESTS / "tpch" / f"{name}.yaml").read_text().replace("  tpch.", f"  {database}.")


def summary(lines):
    """Rows as Beeline prints them, made short enough to commit."""
    digest = hashlib.sha256("\n".join(lines).encode()).hexdigest()[:32]
    return [*lines[:2], f"{len(lines)} rows, sha256 {digest}"]


def answer(client, sql):
    """A line of names, a line of types, and the summary of the rows."""
    result = client.run(sql)
    rows = [",".join(map(str, row)) for row in result.rows]
    return [",".join(result.names), " ".join(result.types), *summary(rows)]


def read_answers():
    blocks = [block.split("\n") for block in RECORDED.read_text().strip().split("\n\n")]
    return {int(title.removeprefix("query ")): lines for title, *lines in blocks}


def write_answers(answers):
    blocks = ["\n".join([f"query {number}", *lines, ""]) for number, lines in answers.items()]
    RECORDED.write_text("\n".join(blocks))


def create_in_hive(hive, database, data):
    tables = [parquet_table(f"{database}.{table}", data / f"{table}.parquet") for table in TABLES]
    hive.run(f"CREATE DATABASE {database}", *tables)
