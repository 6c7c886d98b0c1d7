"""Random queries: no layout and no rule of the planner may change an answer."""

from collections import Counter
from contextlib import ExitStack

import pytest

from support import random_sql, sql_files
from support.client import SqlError

LAYOUTS = ["public", "range", "hash", "mixed4", "mixed5"]


@pytest.fixture(scope="module")
def clients(tmp_path_factory):
    with ExitStack() as stack:
        yield {
            layout: stack.enter_context(
                sql_files.install(layout, tmp_path_factory.mktemp(layout)).session(
                    database=f"in_{layout}"
                )
            )
            for layout in ["private", *LAYOUTS]
        }


def answer(client, sql, settings):
    result = client.run(sql, confOverlay=settings)
    return result.names, result.types, Counter(map(repr, result.rows))


@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 1000), marks=pytest.mark.full)], ids=["few", "many"]
)
def test_split_equals_unsplit_with_each_rule_on_and_off(clients, seeds):
    with_rows = 0
    for seed in seeds:
        sql = random_sql.query(seed)
        try:
            expected = answer(
                clients["private"], sql, {"cleave.rules_off": ",".join(sql_files.RULES)}
            )
        except SqlError as error:
            assert "Unsafe compares" in str(error), sql
            continue
        with_rows += bool(expected[2])
        for layout in LAYOUTS:
            joins = {"cleave.bucket_join": "always" if seed % 2 else "auto"}
            assert answer(clients[layout], sql, joins) == expected, (layout, sql)
        layout = LAYOUTS[seed % len(LAYOUTS)]
        for rule in sql_files.RULES:
            assert answer(clients[layout], sql, {"cleave.rules_off": rule}) == expected, (
                layout,
                rule,
                sql,
            )
    assert with_rows > len(seeds) / 3
