"""Every function, operator, cast and aggregate gives Hive's recorded answers on awkward values."""

import hashlib
import re

import pytest

from support import awkward, layouts
from support.awkward import Answer, Pool
from support.cleave import Cleave
from support.hive import ROW_MODE

MOST_SHOWN = 30
# These take no column, give rows, or are spelt as operators. tests/sql has them.
NOT_CALLED = """current_database current_date current_schema current_timestamp current_user logged_in_user
    rand uuid explode inline json_tuple parse_url_tuple posexplode stack grouping cast_format json_read
    index isfalse isnotfalse isnottrue isnull istrue likeall likeany"""
KNOWN_TO_DIFFER = {
    # They subtract nearly equal doubles, so their digits depend on the order of the steps.
    "pool2": [
        "sum(timestamp1)",
        "sum(DISTINCT timestamp1)",
        "covar_samp(small1, timestamp2)",
        "regr_intercept(huge1, small2)",
        "stddev_pop(timestamp1) OVER w",
    ],
    "pool3": [
        # Hive's result outgrows its CHAR type.
        "upper(char1)",
        "ucase(char1)",
    ],
}
each_pool = pytest.mark.parametrize("file", awkward.POOLS, ids=lambda file: file.stem)


def heading(file):
    """Names the inputs, so that a recording cannot go stale unseen."""
    inputs = file.read_bytes() + (awkward.FOLDER / "calls.txt").read_bytes()
    return f"# Hive 4.0.1 in row mode, for inputs {hashlib.sha256(inputs).hexdigest()[:12]}"


def summary(answer):
    return f"{answer.type}\t{answer.digest()}"


def recording(file, answers):
    """A line has the call, its type, a digest of its values, and the rows on which Hive fails."""
    lines = [
        f"{call}\t{summary(a)}\t{' '.join(map(str, a.failing))}" for call, a in answers.items()
    ]
    return "".join(f"{line.rstrip()}\n" for line in [heading(file), *lines])


def recorded(file):
    """Each call's summary and failing rows."""
    first, *lines = file.with_suffix(".answers").read_text().splitlines()
    assert first == heading(file), "The inputs have changed. Record the answers again."
    fields = [line.split("\t") for line in lines]
    return {
        call: (f"{type_}\t{digest}", " ".join(rest).split())
        for call, type_, digest, *rest in fields
    }


@pytest.mark.jvm
@pytest.mark.full("values")
@each_pool
def test_hive_still_gives_the_digests(file, private_hive, tmp_path, pytestconfig):
    pool = Pool(file)
    answers = {}
    with private_hive.connect(configuration=ROW_MODE) as hive:
        pool.create_in_hive(hive, tmp_path)
        for section, calls in pool.calls().items():
            answers |= awkward.ask_hive(hive, section, calls, pool)
    if pytestconfig.getoption("record"):
        file.with_suffix(".answers").write_text(recording(file, answers))
        pytest.skip("recorded, not checked")
    assert recording(file, answers) == file.with_suffix(".answers").read_text()


def session(folder, pool, layout):
    types = {f"{kind}{place}": awkward.TYPES[kind] for kind, place in awkward.COLUMNS}
    tables = layouts.wishes(
        layout, {f"default.{pool.name}": {"id": "int", **types}}, lambda e, *_: e | {"buckets": 4}
    )
    return Cleave(folder, tables).session()


def is_declined(call, error):
    lines = (awkward.FOLDER / "declined.txt").read_text().splitlines()
    patterns = [line for line in lines if line and not line.startswith("#")]
    return "cannot run this itself" in str(error) and any(re.search(p, call) for p in patterns)


@each_pool
def test_cleave_gives_them(file, tmp_path):
    pool, expected = Pool(file), recorded(file)
    got = {}
    for section, calls in pool.calls().items():
        # Public rows are shuffled, and an aggregate of doubles may depend on their order.
        layout = "mixed1" if section == "scalar" else "private"
        with session(tmp_path / section, pool, layout) as client:
            pool.create_in_cleave(client)
            failing = {call: expected[call][1] for call in calls if call in expected}
            got |= awkward.ask_cleave(client, section, failing, pool)
    assert got.keys() == expected.keys()
    for call in KNOWN_TO_DIFFER.get(pool.name, []):
        del got[call]
    wrong = [
        f"{call}: {'differs' if isinstance(answer, Answer) else answer}"
        for call, answer in got.items()
        if not (
            summary(answer) == expected[call][0]
            if isinstance(answer, Answer)
            else is_declined(call, answer)
        )
    ]
    assert not wrong, "\n".join([f"{len(wrong)} calls, such as:", *wrong[:MOST_SHOWN]])


@pytest.mark.parametrize("stride", [17, pytest.param(1, marks=pytest.mark.full("values"))])
@pytest.mark.parametrize("layout", ["range", "hash", "public"])
def test_a_condition_picks_the_rows_for_which_it_is_true(layout, stride, tmp_path):
    """As filters they go through indexes and to sites, which the select list does not."""
    file = awkward.POOLS[0]
    pool = Pool(file)
    scalar = set(pool.calls()["scalar"])
    tests = [
        call
        for call, (kind, failing) in recorded(file).items()
        if kind.startswith("boolean") and not failing and call in scalar
    ][::stride]
    with session(tmp_path, pool, layout) as client:
        pool.create_in_cleave(client)
        answers = awkward.ask(client, "scalar", tests, pool.name)
        answers = {call: answer for call, answer in answers.items() if isinstance(answer, Answer)}
        assert len(answers) > len(tests) / 2
        for call, answer in answers.items():
            picked = {row for (row,) in client.rows(f"SELECT id FROM {pool.name} WHERE {call}")}
            assert picked == {row for row, value in answer.values.items() if value == "True"}, call


def test_every_native_function_is_called(cleave):
    with cleave.session() as client:
        native = {name for (name,) in client.rows("SHOW FUNCTIONS") if name[0].isalpha()}
    called = " ".join(recorded(awkward.POOLS[0])).lower()
    assert native - set(re.findall(r"\w+", called)) == set(NOT_CALLED.split())
