"""Random queries: no layout and no rule of the planner may change an answer."""

from collections import Counter
from contextlib import ExitStack

import pytest

from support import random_sql, sql_files, suites
from support.client import SqlError

LAYOUTS = ["public", "range", "hash", "mixed4", "placed3", "grown3", "summed1"]
# FetchWideCellsLate and half of SendKeys need it.
REVEALING = {"range": {"public": {"embedded": "public", "reveal_matches": True}}}


@pytest.fixture(scope="module")
def clients(tmp_path_factory):
    with ExitStack() as stack:
        yield {
            layout: stack.enter_context(
                sql_files.install(
                    layout, tmp_path_factory.mktemp(layout), **REVEALING.get(layout, {})
                ).session(database=f"in_{layout}")
            )
            for layout in ["private", *LAYOUTS]
        }


def answer(client, sql, settings):
    result = client.run(sql, confOverlay=settings)
    return result.names, result.types, Counter(map(repr, result.rows))


def shaping_rules(client, sql, settings, rules):
    """Those of the rules without which the plan is another."""

    def plan(rule):
        return client.run(f"EXPLAIN {sql}", confOverlay=settings | {"cleave.rules_off": rule}).rows

    with_all = rules and plan("")
    return {rule for rule in rules if plan(rule) != with_all}


@pytest.mark.parametrize(
    "seeds", [range(60), *suites.in_suite("random", range(60, 1000))], ids=["few", "many"]
)
def test_split_equals_unsplit_with_each_rule_on_and_off(clients, seeds):
    queries = [
        *map(random_sql.query, seeds),
        *map(random_sql.one_table_query, seeds[::3]),
        *map(random_sql.union_query, seeds[::7]),
    ]
    with_rows = 0
    idle = set(sql_files.RULES) - {"PruneSegments"}  # Few tables have a second segment.
    for number, sql in enumerate(queries):
        try:
            expected = answer(
                clients["private"], sql, {"cleave.rules_off": ",".join(sql_files.RULES)}
            )
        except SqlError as error:
            assert "Unsafe compares" in str(error), sql
            continue
        with_rows += bool(expected[2])
        by_cost = {"cleave.bucket_join": "always" if number % 2 else "auto"}
        forced = {
            "cleave.force_rules": "true",
            "cleave.bucket_join": "never" if number % 2 else "auto",
        }
        for layout in LAYOUTS:
            for settings in (by_cost, forced):
                assert answer(clients[layout], sql, settings) == expected, (layout, sql, settings)
            idle -= shaping_rules(clients[layout], sql, forced, idle)
        layout = LAYOUTS[number % len(LAYOUTS)]
        others = forced if number % 3 else {}
        for rule in shaping_rules(clients[layout], sql, others, sql_files.RULES):
            settings = others | {"cleave.rules_off": rule}
            assert answer(clients[layout], sql, settings) == expected, (layout, sql, settings)
    assert with_rows > len(queries) / 3
    assert idle == set()
