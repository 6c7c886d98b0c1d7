"""The main job: Beeline gets one plain Hive's answers from TPC-H tables that are split."""

import re
from dataclasses import dataclass
from pathlib import Path

import pytest

from support import suites, tpch
from support.cleave import Cleave
from support.hive import ROW_MODE, beeline

QUERIES = tpch.queries()


def imported(folder, layout, data, tables=tpch.TABLES, **sites):
    cleave = Cleave(folder, tpch.layout(layout, "tpch"), **sites)
    for table in tables:
        cleave.run("import", f"tpch.{table}", data / f"{table}.parquet")
    return cleave


def applied(folder, layout, data, database, private_hive, sites):
    tpch.create_in_hive(private_hive, database, data)
    cleave = Cleave(folder, tpch.layout(layout, database), **sites)
    cleave.run("apply", "--yes")
    return cleave


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return tpch.generate(tmp_path_factory.mktemp("recorded"), tpch.RECORDED_SCALE)


@pytest.mark.jvm
@pytest.mark.full("recorded")
def test_recorded_answers_are_hives(data, private_hive, pytestconfig):
    tpch.create_in_hive(private_hive, "tpch_unsplit", data)
    with private_hive.connect(database="tpch_unsplit", configuration=ROW_MODE) as client:
        hives = {number: tpch.answer(client, sql) for number, sql in QUERIES.items()}
    assert len(hives) == 22
    assert all(len(lines) > 3 and lines[2] != "None" for lines in hives.values())
    if pytestconfig.getoption("record"):
        tpch.write_answers(hives)
        pytest.skip("recorded, not checked")
    assert hives == tpch.read_answers()


@pytest.mark.parametrize("layout", tpch.LAYOUTS)
def test_all_queries_on_embedded_sites(data, layout, tmp_path):
    with imported(tmp_path, layout, data).session(database="tpch") as client:
        for settings in ([], ["force_rules=true", "bucket_join=never"]):  # Those joins are slow.
            for setting in settings:
                client.run(f"SET cleave.{setting}")
            got = {number: tpch.answer(client, sql) for number, sql in QUERIES.items()}
            assert got == tpch.read_answers(), settings


@pytest.mark.jvm
def test_a_sample_through_beeline_on_two_real_hives(data, private_hive, hive_sites, tmp_path):
    numbers = suites.chance("tpch").sample(list(QUERIES), 3)
    cleave = applied(tmp_path, "appendix", data, "tpch_split", private_hive, hive_sites)
    with cleave.serve() as proxy:
        done = beeline(proxy.port, [QUERIES[number] for number in numbers], "tpch_split")
    lines = done.stdout.splitlines()
    for number in numbers:
        names, _, *rows = tpch.read_answers()[number]
        end = 1 + int(rows[-1].split()[0])
        assert (lines[0], tpch.summary(lines[1:end])) == (names, rows), number
        del lines[:end]
    assert lines == []


def answers(server, database):
    """Beeline's own output, which has the names and rows, and the types that it is told."""
    queries = QUERIES.values()
    printed = beeline(server.port, queries, database).stdout
    with server.connect(database=database) as client:
        return printed, [client.describe(query) for query in queries]


@dataclass
class Plain:
    tag: str
    data: Path
    answers: tuple


@pytest.fixture(scope="module", params=[0.01, 0.1])
def plain(request, private_hive, tmp_path_factory):
    tag = "sf" + str(request.param).replace(".", "_")
    data = tpch.generate(tmp_path_factory.mktemp(tag), request.param)
    tpch.create_in_hive(private_hive, tag, data)
    expected = answers(private_hive, tag)
    assert len(expected[0].splitlines()) >= len(QUERIES) + 4 + 10 + 5 + 1 + 20
    return Plain(tag, data, expected)


@pytest.mark.jvm
@pytest.mark.full("tpch")
@pytest.mark.parametrize("layout", tpch.LAYOUTS)
def test_two_real_hives(plain, layout, private_hive, hive_sites, tmp_path):
    database = f"{plain.tag}_{layout}"
    cleave = applied(tmp_path, layout, plain.data, database, private_hive, hive_sites)
    with cleave.serve() as proxy:
        assert answers(proxy, database) == plain.answers


@pytest.mark.jvm
@pytest.mark.full("tpch")
@pytest.mark.parametrize("layout", tpch.LAYOUTS)
def test_two_embedded_sites(plain, layout, tmp_path):
    with imported(tmp_path, layout, plain.data).serve() as proxy:
        assert answers(proxy, "tpch") == plain.answers


@pytest.fixture(scope="module")
def tiny(private_hive, tmp_path_factory):
    data = tpch.generate(tmp_path_factory.mktemp("tiny"), 0.001)
    tpch.create_in_hive(private_hive, "tiny", data)
    with private_hive.connect(database="tiny") as client:
        return data, client.run(QUERIES[3])


@pytest.mark.jvm
@pytest.mark.parametrize("real", [False, True], ids=["embedded", "real_hives"])
def test_figure_2_with_the_bucket_join_forced(tiny, real, hive_sites, tmp_path):
    data, expected = tiny
    tables = ["customer", "orders", "lineitem"]
    cleave = imported(tmp_path, "paper", data, tables, **(hive_sites if real else {}))
    with cleave.session(database="tpch") as client:
        client.run("SET cleave.bucket_join=never")
        assert " JOIN " not in client.explain(QUERIES[3])
        client.run("SET cleave.bucket_join=always")
        assert re.search(r"ON \(t\d.cleave_b0 = t\d.cleave_b0\)", client.explain(QUERIES[3]))
        assert expected.rows
        assert client.run(QUERIES[3]) == expected
