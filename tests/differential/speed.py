"""Finds the queries that take far longer through Cleave than in plain DuckDB."""

import re
import time

import duckdb

LEAST_SECONDS = 1
MOST_TIMES_SLOWER = 20


def for_duckdb(sql):
    """Respells what the suites commonly have of Hive's own syntax."""
    sql = re.sub(r"(?i)([+-]\s*)(\d+)\s+days\b", r"\1INTERVAL \2 DAY", sql)
    return sql.replace("`", '"')


def plain_seconds(suite, query):
    """DuckDB's time on the unsplit files, or None if it cannot run the query."""
    with duckdb.connect() as connection:
        for table, file in suite.files.items():
            connection.read_parquet(str(file)).create_view(table)
        started = time.monotonic()
        try:
            connection.execute(for_duckdb(query.sql)).fetchall()
        except duckdb.Error:
            return None
        return time.monotonic() - started


def slowness(suite, query, seconds):
    """Gives a verdict and a reason, or None if Cleave's time is fair."""
    if seconds <= LEAST_SECONDS:
        return None
    plain = plain_seconds(suite, query)
    if plain is None:
        return "perhaps slow", f"{seconds:.1f} s, and plain DuckDB cannot run it"
    if seconds <= MOST_TIMES_SLOWER * plain:
        return None
    return "slow", f"{seconds:.1f} s, against {plain:.2f} s in plain DuckDB"
