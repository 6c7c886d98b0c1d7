"""Every function, called on columns of awkward values: tests/values has the calls and the pools."""

import base64
import hashlib
import itertools
import json
import random
import re
from dataclasses import dataclass

from support.client import Result, SqlError, outcome
from support.paths import TESTS

FOLDER = TESTS / "values"
POOLS = sorted(FOLDER.glob("pool*.json"))
TYPES = {
    **{name: name for name in "boolean tinyint smallint int bigint float double".split()},
    **{"money": "decimal(12,2)", "wide": "decimal(38,18)", "huge": "decimal(38,0)"},
    **{"text": "string", "numeral": "string", "datetext": "string"},
    **{"varchar": "varchar(20)", "char": "char(10)"},
    **{"binary": "binary", "date": "date", "timestamp": "timestamp"},
    **{"small": "int", "divisor": "int"},
}
VARIED = [kind for kind in TYPES if kind not in ("small", "divisor")]
CROSSED = [kind for kind in VARIED if kind not in ("smallint", "huge", "text", "binary")]
COLUMNS = [(kind, place) for kind in TYPES for place in (1, 2, 3)]
ROWS = 96
HOLE = re.compile(r"{(\w+!?|[*#])}")
BATCH = 40
# Stands for the value of a row on which the query fails.
FAILS = "fails"
QUERIES = {
    "scalar": "SELECT id,\n{}\nFROM {}",
    "grouped": "SELECT id DIV 3,\n{}\nFROM {} GROUP BY id DIV 3",
    "paired": "SELECT id DIV 2,\n{}\nFROM {} GROUP BY id DIV 2",
    "windowed": "SELECT id,\n{}\nFROM {} WINDOW w AS (PARTITION BY id DIV 3 ORDER BY id)",
}


def roughly(value):
    """Last bits differ between Java and C. The factor keeps round numbers off the boundaries."""
    return value if value == "None" else f"{float(value) * 0.987654321987:.8e}"


@dataclass
class Answer:
    type: str
    values: dict  # By row.

    @property
    def failing(self):
        return sorted(row for row, value in self.values.items() if value == FAILS)

    def digest(self):
        shown = [(row, value) for row, value in sorted(self.values.items()) if value != FAILS]
        if self.type in ("float", "double"):
            shown = [(row, roughly(value)) for row, value in shown]
        if self.type.startswith("char"):  # Hive pads a computed CHAR only in some plans.
            shown = [(row, re.sub(r" +(?=.$)", "", value)) for row, value in shown]
        return hashlib.sha256(repr(shown).encode()).hexdigest()[:8]


def fillings(holes, constants):
    if "*" in holes or "#" in holes:
        choices = {"*": CROSSED, "#": constants}
        return itertools.product(*(choices.get(hole, [hole.rstrip("!")]) for hole in holes))
    usual = [hole.rstrip("!") for hole in holes]
    return [usual] + [
        [*usual[:at], kind, *usual[at + 1 :]]
        for at, hole in enumerate(holes)
        for kind in VARIED * (hole in TYPES)
    ]


def expand(template, constants):
    """Holes take each kind's three columns by turns."""
    for filling in fillings(HOLE.findall(template), constants):
        fillers = (f"{f}{at % 3 + 1}" if f in TYPES else f for at, f in enumerate(filling))
        yield HOLE.sub(lambda _, fillers=fillers: next(fillers), template)


def hive_text(kind, value):
    if value is None:
        return "\\N"
    if kind == "binary":
        return base64.b64encode(bytes.fromhex(value)).decode()
    return value.replace("\\", "\\\\").replace("\n", "\\n").replace("\r", "\\r")


def literal(kind, value):
    if value is None:
        return "NULL"
    if kind == "binary":
        return f"unhex('{value}')"
    escaped = re.sub(r"[\0-\x1f'\"\\;$]", lambda found: f"\\u{ord(found[0]):04x}", value)
    return f"CAST('{escaped}' AS {TYPES[kind]})"


class Pool:
    """A table. The first column of each kind has all its values, and the others a seeded choice."""

    def __init__(self, file):
        self.name = file.stem
        self.values = json.loads(file.read_text())
        self.columns = {}
        for kind, place in COLUMNS:
            values = [*self.values[kind], None]
            assert len(values) <= ROWS
            chance = random.Random(f"{self.name} {kind} {place}")
            picked = [values[int(chance.random() * len(values))] for _ in range(ROWS)]
            self.columns[f"{kind}{place}"] = (values * (place == 1) + picked)[:ROWS]

    def calls(self):
        """By kind of query."""
        calls = {}
        for line in (FOLDER / "calls.txt").read_text().splitlines():
            if line.startswith("["):
                section = calls[line.strip("[]")] = {}
                suffix = " OVER w" * (line == "[windowed]")
            elif line and not line.startswith("#"):
                section |= dict.fromkeys(expand(line + suffix, self.values["constants"]))
        return {name: list(section) for name, section in calls.items()}

    def rows(self, show):
        for row in range(ROWS):
            yield [str(row), *(show(k, self.columns[f"{k}{place}"][row]) for k, place in COLUMNS)]

    def definition(self):
        columns = ", ".join(f"{kind}{place} {TYPES[kind]}" for kind, place in COLUMNS)
        return f"TABLE {self.name} (id int, {columns})"

    def create_in_hive(self, client, folder):
        """Temporary, as the metastore would take most of each query's time."""
        folder.mkdir(exist_ok=True)
        (folder / "rows").write_text("".join("\1".join(row) + "\n" for row in self.rows(hive_text)))
        client.run(
            f"CREATE TEMPORARY EXTERNAL {self.definition()}"
            " ROW FORMAT DELIMITED FIELDS TERMINATED BY '\\001' ESCAPED BY '\\\\'"
            f" LOCATION 'file://{folder}' TBLPROPERTIES ('serialization.escape.crlf' = 'true')"
        )

    def create_in_cleave(self, client):
        rows = ", ".join(f"({', '.join(row)})" for row in self.rows(literal))
        client.run(f"CREATE {self.definition()}")
        client.run(f"INSERT INTO {self.name} VALUES {rows}")

    def inputs(self, call, row):
        return [
            self.columns[name][row] for name in re.findall(r"\w+", call) if name in self.columns
        ]


def answers_in(result):
    return [
        Answer(type_, {row[0]: repr(row[at]) for row in result.rows})
        for at, type_ in enumerate(result.types[1:], 1)
    ]


def query(section, calls, source):
    return QUERIES[section].format(",\n".join(calls), source)


def ask(client, section, calls, source, if_failing=lambda call, error: error):
    """Each call's Answer. One that cannot be had from a query gets what `if_failing` gives."""
    answers = {}
    waiting = [calls[at : at + BATCH] for at in range(0, len(calls), BATCH)]
    while waiting:
        batch = waiting.pop()
        try:
            found = answers_in(client.run(query(section, batch, source)))
            answers |= zip(batch, found, strict=True)
        except SqlError as error:
            # Each call has a line of its own, and most errors name theirs.
            line = re.search(r"(?i)\bline (\d+):", str(error))
            at = int(line[1]) - 2 if line else -1
            if len(batch) == 1:
                answers[batch[0]] = if_failing(batch[0], error)
            elif 0 <= at < len(batch):
                answers[batch[at]] = error
                waiting.append(batch[:at] + batch[at + 1 :])
            else:
                waiting += [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
    return answers


def row_by_row(hive, call, pool):
    """Hive goes on to the next row after one that fails, if it computes them as they are fetched."""
    values = dict.fromkeys(range(ROWS), FAILS)
    operation = hive.start(query("scalar", [call], pool.name))
    type_ = hive.schema(operation).types[1]
    for _ in range(ROWS):
        try:
            values |= {row: repr(value) for row, value in hive.fetch(operation, 1)}
        except SqlError:
            continue
    hive.close(operation)
    return Answer(type_, values)


def is_answered(answer):
    if not isinstance(answer, Answer):
        return False
    return not answer.failing or bool(set(answer.values.values()) - {FAILS, "None"})


def ask_hive(hive, section, calls, pool):
    """Only the calls that Hive answers, for some rows at least."""

    def if_failing(call, error):
        try:
            return row_by_row(hive, call, pool) if section == "scalar" else error
        except SqlError as again:
            return again

    def compiles(call):
        return isinstance(outcome(hive.run, "EXPLAIN " + query(section, [call], pool.name)), Result)

    hive.run("SET hive.fetch.task.caching=false")
    # Else sort_array would sort the array that another call of its batch shares.
    hive.run("SET hive.cache.expr.evaluation=false")
    # Else one call that the optimizer rejects would change how its whole batch is planned.
    hive.run("SET hive.cbo.fallback.strategy=NEVER")
    if section != "scalar":  # The errors of aggregates name no line, and each try runs a job.
        calls = list(filter(compiles, calls))
    answers = ask(hive, section, calls, pool.name, if_failing)
    return {call: answers[call] for call in calls if is_answered(answers[call])}


def ask_cleave(client, section, failing, pool):
    """`failing` gives each call's rows on which Hive fails. They are left out."""
    by_rows = {}
    for call, rows in failing.items():
        by_rows.setdefault(tuple(rows), []).append(call)
    answers = {}
    for rows, calls in by_rows.items():
        where = f" WHERE id NOT IN ({', '.join(map(str, rows))})" if rows else ""
        answers |= ask(client, section, calls, pool.name + where)
    return answers
