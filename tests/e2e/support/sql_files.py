"""The files of tests/sql: cases of SQL, a line of ----, and Hive's answer."""

import base64
import csv
import difflib
import json
import re
from dataclasses import dataclass, replace
from datetime import date

import pytest

from support import layouts, suites
from support.cleave import Cleave
from support.client import SqlError
from support.paths import TESTS

FOLDER = TESTS / "sql"
FILES = sorted(FOLDER.glob("*.test"))
RULES = """UnnestSubqueries PruneSides PushFilters DeriveFilters PruneSegments MapFilters
    JoinUnionBranches ReduceEarly GatherJoins
    AggregateUnionBranches LimitUnionBranches SumCiphertext ShipOperators AggregateSureBuckets
    SplitAggregates ShipLimits FetchWideCellsLate TopBuckets SendKeys
    MergeFragments ShareSubplans ShareFetches DecryptLate""".split()
NULL = "\\N"
# The expressions that sums.test adds up.
SUMMED = {
    "kinds": [
        "abs(w)",
        "i * si",
        "b + b",
        "m * m * m",
        "w * 3",
        "if(bo, m, NULL)",
        "round(m / 7, 3)",
    ],
    "orders": ["price * quantity"],
}


@dataclass
class Case:
    text: str  # With its comments. Statements before the last are settings.
    expected: str

    @property
    def statements(self):
        lines = [line for line in self.text.splitlines() if not line.startswith("#")]
        return "\n".join(lines).split(";\n")


def read_cases(file):
    blocks = [block.partition("\n----") for block in file.read_text().strip().split("\n\n")]
    return [Case(text, expected.strip("\n")) for text, _, expected in blocks]


def write_cases(file, cases):
    file.write_text("\n".join(f"{case.text}\n----\n{case.expected}\n" for case in cases))


def show(value):
    if isinstance(value, bytes):
        return f"x'{value.hex()}'"
    return json.dumps(value, ensure_ascii=False)


def outermost(sql):
    """Without whatever stands in parentheses."""
    while (shorter := re.sub(r"\([^()]*\)", "[]", sql)) != sql:
        sql = shorter
    return sql


def answer(server, database, case, settings):
    """Rows are sorted unless the case's last line orders them. An error is known by its code."""
    *before, query = case.statements
    with server.connect(database=database, configuration=settings) as client:
        for statement in before:
            client.run(statement)
        try:
            result = client.run(query)
        except SqlError as error:
            if error.sql_state not in ("42000", "42S02"):
                return f"failed: {error}"
            return f"error {error.sql_state} {error.code}"
    rows = [" | ".join(map(show, row)) for row in result.rows]
    header = " | ".join(map(" ".join, zip(result.names, result.types, strict=True)))
    ordered = re.search(r"\b(ORDER|SORT|CLUSTER) BY", outermost(query.splitlines()[-1]))
    return "\n".join([header, *(rows if ordered else sorted(rows))])


def sample(count, purpose):
    """Cases of any file, which change with the commit."""
    cases = [case for file in FILES for case in read_cases(file)]
    return suites.chance(purpose).sample(cases, count)


def check(server, database, file, settings):
    check_cases(server, database, read_cases(file), settings)


def check_cases(server, database, cases, settings):
    answers = [(case, answer(server, database, case, settings)) for case in cases]
    wrong = [
        "\n".join(
            [case.text, *difflib.unified_diff(*map(str.splitlines, (case.expected, got)), n=0)]
        )
        for case, got in answers
        if got != case.expected
    ]
    assert cases
    if wrong:
        pytest.fail("\n\n".join(wrong), pytrace=False)


@dataclass
class Table:
    name: str
    types: dict
    rows: list

    def import_arguments(self, folder):
        file = folder / f"{self.name}.csv"
        lines = [self.types, *self.rows]
        quoted = [["" if v == NULL else '"' + v.replace('"', '""') + '"' for v in r] for r in lines]
        file.write_text("".join(",".join(fields) + "\n" for fields in quoted))
        return [
            file,
            "--keep-blank-rows",
            *(f"--type={name}={type_}" for name, type_ in self.types.items()),
        ]

    def hive_definition(self, database, folder):
        """A text table, which Hive reads with no help from Cleave or Parquet."""
        columns = ", ".join(f"`{name}` {type_}" for name, type_ in self.types.items())
        definition = f"CREATE EXTERNAL TABLE {database}.{self.name} ({columns})"
        folder.mkdir(exist_ok=True)
        if "<" in columns:
            (folder / "rows").write_text("".join(map(self.json_line, self.rows)))
            return f"{definition} STORED AS JSONFILE LOCATION 'file://{folder}'"
        binary = [type_ == "binary" for type_ in self.types.values()]
        with (folder / "rows").open("w") as file:
            for row in self.rows:
                fields = [
                    base64.b64encode(value.encode()).decode() if encode and value != NULL else value
                    for value, encode in zip(row, binary, strict=True)
                ]
                print("\x01".join(fields), file=file)
        return f"{definition} LOCATION 'file://{folder}'"

    def json_line(self, row):
        """A complex cell is JSON already."""
        cells = zip(self.types.items(), row, strict=True)
        present = {n: json.loads(v) if "<" in t else v for (n, t), v in cells if v != NULL}
        return json.dumps(present) + "\n"


def read_tables():
    """Each file's header has `name type` for each column."""
    tables = []
    for file in sorted((FOLDER / "tables").glob("*.psv")):
        with file.open() as lines:
            header, *rows = csv.reader(lines, delimiter="|", quoting=csv.QUOTE_NONE)
        tables.append(Table(file.stem, dict(column.split(" ") for column in header), rows))
    return tables


def few_buckets(entry, column, type_):
    shared = type_ in ("int", "bigint") and column in ("id", "owner", "i")
    return entry | {"buckets": 4} | ({"domain": f"ids_{entry['index']}"} if shared else {})


def tables_for(layout):
    types = {f"in_{layout}.{table.name}": table.types for table in read_tables()}
    if layout.startswith("grown"):
        return layouts.wishes(layout, types)
    wished = layouts.wishes(layout, types, few_buckets, first_recent=date(2021, 7, 16))
    for table, expressions in SUMMED.items() if layout == "summed" else ():
        wished[f"in_{layout}.{table}"]["sums"] += expressions
    return wished


def create_in_hive(hive, database, folder):
    definitions = [table.hive_definition(database, folder / table.name) for table in read_tables()]
    hive.run(f"CREATE DATABASE `{database}`", *definitions)


def install(layout, folder, **sites):
    """The tables, in the database in_LAYOUT."""
    cleave = Cleave(folder, tables_for(layout), **sites)
    for table in read_tables():
        step = 3 if layout.startswith("grown") else len(table.rows) + 1
        for first in range(0, len(table.rows) or 1, step):
            load = replace(table, rows=table.rows[first : first + step])
            cleave.run("import", f"in_{layout}.{table.name}", *load.import_arguments(folder))
    return cleave
