"""The rules by which two results count as the same (docs/answers.md gives them in words)."""

import dataclasses
import re
from collections import Counter

from support.sql_files import outermost

DIGITS = {"double": 9, "float": 6}
LIMIT = re.compile(r"(?is)\s+limit\s+\d+(\s*(,|offset)\s*\d+)?\s*$")
# These tell of a table's files, which a split table no longer has.
VIRTUAL_COLUMN = re.compile(r"(?i)input__file__name|block__offset__inside__file|row__id")
# These change from run to run.
UNREPEATABLE = re.compile(
    r"(?i)\b(rand|uuid|current_timestamp|current_date|unix_timestamp\s*\(\s*\))"
)


def rounded(value, type_):
    if isinstance(value, float):
        return f"{value + 0:.{DIGITS[type_] - 1}e}" if abs(value) > 1e-9 or value != value else "0"
    # Hive 2.3 sends a whole second as Java spells it.
    return value.removesuffix(".0") if value and type_ == "timestamp" else value


def normal_rows(result):
    return [tuple(map(rounded, row, result.types)) for row in result.rows]


def sort_columns(sql, names):
    """The positions of the outermost ORDER BY's first keys, as far as they are in the result."""
    flat = re.sub(r"'(\\.|[^'\\])*'", "''", LIMIT.sub("", sql).lower().replace("`", ""))
    clause = re.search(r"(?s)\border\s+by\s+(.*)", outermost(flat))
    bare = [name.split(".")[-1] for name in names]
    positions = []
    for key in clause[1].split(",") if clause else []:
        key = re.sub(r"(\s+(asc|desc|nulls|first|last))+$", "", key.strip())
        if key.isdigit():
            positions.append(int(key) - 1)
        elif key in names or bare.count(key.split(".")[-1]) == 1:
            positions.append(names.index(key) if key in names else bare.index(key.split(".")[-1]))
        else:
            break
    return positions


def keys_of(result, positions):
    return [[row[position] for position in positions] for row in normal_rows(result)]


def rests_on_row_order(query, expected, judge):
    """Whether Hive itself answers otherwise on shuffled tables, or may pick any rows."""
    if UNREPEATABLE.search(query.sql):
        return True
    rows = Counter(normal_rows(expected))
    for database in ("shuffled1", "shuffled2"):
        again = judge.answer(query, database)
        if not isinstance(again, str) and Counter(normal_rows(again)) != rows:
            return True
    return False


def difference(query, expected, got, judge):
    """Gives the verdict, same, unordered or wrong, and for the last a reason."""
    if (expected.names, expected.types) != (got.names, got.types):
        pairs = zip(*(zip(r.names, r.types, strict=True) for r in (expected, got)), strict=False)
        return "wrong", f"columns, Hive's first: {[pair for pair in pairs if pair[0] != pair[1]]}"
    wanted, given = Counter(normal_rows(expected)), Counter(normal_rows(got))
    positions = sort_columns(query.sql, expected.names)
    in_order = keys_of(expected, positions) == keys_of(got, positions)
    if wanted == given:
        return ("same", "") if in_order else ("wrong", "the order of the rows")
    if in_order and LIMIT.search(query.sql):
        unlimited = judge.answer(dataclasses.replace(query, sql=LIMIT.sub("", query.sql)))
        if not isinstance(unlimited, str) and given <= Counter(normal_rows(unlimited)):
            return "same", ""
    if rests_on_row_order(query, expected, judge):
        return "unordered", ""
    only = [list(rows)[:2] for rows in (wanted - given, given - wanted)]
    counts = f"{len(expected.rows)} rows and {len(got.rows)}"
    return "wrong", f"{counts}; only Hive: {only[0]}; only Cleave: {only[1]}"
