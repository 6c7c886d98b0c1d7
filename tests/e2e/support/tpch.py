"""TPC-H's data and queries, from the packages that generate them."""

import subprocess
import sys
from pathlib import Path

import duckdb
import duckdb_extension_tpch

from support.paths import TESTS

TABLES = "region nation part supplier partsupp customer orders lineitem".split()
LAYOUTS = ["pii", "appendix", "paper"]


def generate(folder, scale):
    generator = Path(sys.executable).parent / "tpchgen-cli"
    subprocess.run([generator, "parquet", "-s", str(scale), f"--output-dir={folder}"], check=True)
    return folder


def queries(numbers):
    extension = next(Path(duckdb_extension_tpch.__path__[0]).rglob("*.duckdb_extension"))
    with duckdb.connect() as connection:
        connection.load_extension(str(extension))
        texts = dict(connection.sql("FROM tpch_queries()").fetchall())
    return {number: " ".join(texts[number].split()).rstrip(";") for number in numbers}


def layout(name, database):
    return (TESTS / "tpch" / f"{name}.yaml").read_text().replace("  tpch.", f"  {database}.")


def create_in_hive(hive, database, data):
    """Plain tables that share the generated files."""
    statements = [f"CREATE DATABASE {database}"]
    for table in TABLES:
        file = data / f"{table}.parquet"
        folder = data / database / table
        folder.mkdir(parents=True)
        (folder / file.name).hardlink_to(file)
        described = duckdb.execute("DESCRIBE FROM read_parquet(?)", [str(file)]).fetchall()
        columns = ", ".join(f"{c[0]} {c[1].replace('VARCHAR', 'STRING')}" for c in described)
        statements.append(
            f"CREATE EXTERNAL TABLE {database}.{table} ({columns})"
            f" STORED AS PARQUET LOCATION 'file://{folder}'"
        )
    hive.run(*statements)
