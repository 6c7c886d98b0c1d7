"""Sets of queries, each with the tables that it reads."""

import csv
import json
import re
import tarfile
from dataclasses import dataclass, field
from pathlib import Path

import duckdb
import duckdb_extension_tpcds

from support import random_sql, sql_files, tpch
from support.hive import parquet_table, text_table


@dataclass(frozen=True)
class Query:
    name: str
    sql: str
    settings: tuple = ()


@dataclass
class Suite:
    queries: list
    files: dict = field(default_factory=dict)  # Parquet, by table.
    statements: list = field(default_factory=list)  # Or else what makes the tables in Hive.
    imports: dict = field(default_factory=dict)  # And arguments for `cleave import`, by table.
    types: dict = field(default_factory=dict)  # Of the columns of `imports`, by table.
    heap: str = "4g"  # Of the judge.

    def columns(self):
        """Each table's column names and types, in the judge's order. Empty if only it knows."""
        types = dict(self.types)
        for table, file in self.files.items():
            described = duckdb.execute("DESCRIBE FROM read_parquet(?)", [str(file)]).fetchall()
            types[table] = {name.lower(): type_.lower() for name, type_, *_ in described}
        return dict(sorted(types.items()))

    def create(self, hive, version="4.0.1"):
        define = parquet_table if version.startswith("4.") else text_table
        definitions = [define(table, file) for table, file in self.files.items()]
        hive.run(*definitions, *self.statements)


def export(connection, tables, data):
    for table in tables:
        connection.sql(f"FROM {table}").write_parquet(str(data / f"{table}.parquet"))


def parquet_files(data):
    return {file.stem: file for file in sorted(data.glob("*.parquet"))}


def tpch_suite(data, scale, _corpus):
    if not parquet_files(data):
        tpch.generate(data, scale)
    queries = [Query(f"q{number}", sql) for number, sql in tpch.queries().items()]
    return Suite(queries, parquet_files(data))


def tpcds_suite(data, scale, corpus):
    if not parquet_files(data):
        extension = next(Path(duckdb_extension_tpcds.__path__[0]).rglob("*.duckdb_extension"))
        with duckdb.connect() as connection:
            connection.load_extension(str(extension))
            connection.execute(f"CALL dsdgen(sf={scale})")
            export(connection, [row[0] for row in connection.sql("SHOW TABLES").fetchall()], data)
    queries = [
        Query(f"{file.stem}.{index}", sql)
        for file in sorted(corpus.glob("*.sql"))
        for index, sql in enumerate(statements_of(file.read_text()), 1)
    ]
    return Suite(queries, parquet_files(data), heap="12g")


def tableau_suite(data, _scale, corpus):
    file = corpus / "Calcs_headers.csv"
    kinds = {"num": "DOUBLE", "int": "INT", "bool": "BOOLEAN", "date": "DATE"}
    with file.open() as lines:
        types = {name: kinds.get(name[:-1], "VARCHAR") for name in next(csv.reader(lines))}
    types |= {"time0": "TIMESTAMP", "datetime0": "TIMESTAMP"}
    if not parquet_files(data):
        with duckdb.connect() as connection:
            connection.read_csv(str(file), dtype=types).create("testv1_calcs")
            export(connection, ["testv1_calcs"], data)
    entries = map(json.loads, (corpus / "queries.jsonl").read_text().splitlines())
    queries = [Query(f"{entry['test']}.{n}", entry["sql"]) for n, entry in enumerate(entries, 1)]
    return Suite(queries, parquet_files(data))


def statements_of(script):
    parts = re.split(r"(?<!\\);\s*(?:\n|$)", re.sub(r"(?m)^\s*--.*$", "", script))
    return [part.strip().replace("\\;", ";") for part in parts if part.strip()]


# Hive's tests also set options of its optimizer, which should not change any answer.
CHANGES_ANSWERS = re.compile(
    r"hive\.(local\.time|strict|datetime|compat|default\.nulls|int\.timestamp|\w+\.position|masking)"
)


def selects_of(file):
    """Those that read a table, with the settings in force."""
    settings = {}
    for index, sql in enumerate(statements_of(file.read_text(errors="replace")), 1):
        if setting := re.match(r"(?is)set\s+(\S+?)\s*=\s*(.*)", sql):
            if CHANGES_ANSWERS.match(setting[1]):
                settings[setting[1]] = setting[2]
        elif re.match(r"(?is)\W*(?=select|from|with).*\bfrom\b", re.sub('"[^"]*"', "", sql)):
            yield Query(f"{file.stem}.{index}", sql, tuple(settings.items()))


def hive_suite(data, _scale, corpus):
    if not (data / "queries").exists():
        with tarfile.open(corpus / "queries.tar.xz") as archive:
            archive.extractall(data)
    with (corpus / "INDEX.tsv").open() as lines:
        tests = [row for row in csv.DictReader(lines, delimiter="\t") if row["read_only"] == "yes"]
    distinct = {}
    for test in tests:
        for query in selects_of(data / "queries" / test["name"]):
            distinct.setdefault((" ".join(query.sql.split()), query.settings), query)
    files = data / "data" / "files"
    datasets = {name for test in tests for name in test["datasets"].split(",") if name}
    statements = [
        sql.replace("${hiveconf:test.data.dir}", str(files))
        for name in sorted(datasets)
        for sql in statements_of((files / "datasets" / name / "load.hive.sql").read_text())
        if not sql.lower().startswith("analyze")
    ]
    return Suite(list(distinct.values()), statements=statements)


def random_suite(data, scale, _corpus):
    tables = [table for table in sql_files.read_tables() if table.name in random_sql.TABLES]
    return Suite(
        [Query(f"seed{seed}", random_sql.query(seed)) for seed in range(int(300 * scale))],
        statements=[table.hive_definition("default", data / table.name) for table in tables],
        imports={table.name: table.import_arguments(data) for table in tables},
        types={table.name: table.types for table in tables},
    )


SUITES = {
    "tpch": tpch_suite,
    "tpcds": tpcds_suite,
    "tableau": tableau_suite,
    "hive": hive_suite,
    "random": random_suite,
}
