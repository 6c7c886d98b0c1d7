"""Statements in the styles of BI and ETL tools, on untidy values, with real Hive's answers.

A case of tests/cases/answers.json may have statements to run `before` and `after` it. One that
Cleave does not run itself says why under `declined`, and must finish on a private Hive.
"""

import json
import math
from collections import Counter

import pytest

from support.cleave import Cleave
from support.client import Result, SqlError
from support.hive import ROW_MODE
from support.paths import TESTS

FILE = json.loads((TESTS / "cases" / "answers.json").read_text())
CASES = FILE["cases"]
DECLINED = [case for case in CASES if "declined" in case]


def shown(value):
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else str(value)
    return value


def bag(rows):
    return Counter(tuple(map(shown, row)) for row in rows)


def answer(client, case):
    for statement in case.get("before", []):
        client.run(statement)
    try:
        return client.run(case["sql"]) or Result([], [], [])
    finally:
        for statement in case.get("after", []):
            client.run(statement)


def check(client, case):
    got, hives = answer(client, case), case["hive"]
    assert (got.names, got.types) == (hives["names"], hives["types"]), case["sql"]
    assert bag(got.rows) == bag(hives["rows"]), case["sql"]


@pytest.fixture(scope="module")
def embedded(tmp_path_factory):
    with Cleave(tmp_path_factory.mktemp("embedded"), FILE["layout"]).session() as client:
        for statement in FILE["setup"]:
            client.run(statement)
        yield client


@pytest.mark.parametrize("topic", sorted({case["topic"] for case in CASES}))
def test_embedded_sites(embedded, topic):
    for case in CASES:
        if case["topic"] == topic and case in DECLINED:
            with pytest.raises(SqlError, match="Hive as the private site|no Hive to run"):
                answer(embedded, case)
        elif case["topic"] == topic:
            check(embedded, case)


@pytest.mark.jvm
def test_what_is_declined_finishes_on_a_private_hive(private_hive, tmp_path):
    cleave = Cleave(tmp_path, FILE["layout"], private=private_hive.site())
    with cleave.session(configuration=ROW_MODE) as client:
        for statement in FILE["setup"]:
            client.run(statement)
        for case in DECLINED:
            check(client, case)
