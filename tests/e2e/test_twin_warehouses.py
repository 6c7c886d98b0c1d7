"""Two warehouses that differ only in their secrets must look the same to the public site.

The twins are two databases of one installation. Their indexes share domains, and each sensitive
value of the second is another value of the same bucket and length.

Three differences remain, and docs/security.md names them:

- Which buckets a query asks for may follow from other sensitive rows. The rules that do so are off.
- The planner goes by statistics. Each twin's column holds the same values, in other rows.
- A query stops reading once its answer is known, and an embedded site starts a sub-query only when
  it is first read. So a twin may leave out sub-queries of the other, but may send no different one.
"""

import random
import re
from collections import Counter, defaultdict, namedtuple
from contextlib import ExitStack, closing
from itertools import chain

import pyarrow.parquet as pq
import pytest

from support import suites
from support.cleave import Cleave
from support.client import SqlError
from support.hive import ROW_MODE
from support.random_writes import CITIES, CODES, RandomWrites

TWINS = ["one", "two"]
DIAGNOSES = {"index": "hash", "domain": "diagnoses", "buckets": 4}
AGES = {"index": "range", "domain": "ages", "buckets": 3}
LAYOUTS = {
    "patients": {
        "default": "public",
        "private": ["name", "pay"],
        "encrypted": {"dx": DIAGNOSES, "age": AGES, "note": "none"},
    },
    "visits": {"default": "public", "encrypted": {"code": DIAGNOSES, "years": AGES}},
    "icd": {"default": "public"},
    "report": {"default": "public", "encrypted": {"e": "none"}},
}
ADAPTIVE_RULES = {"cleave.rules_off": "SendKeys,TopBuckets"}
Seen = namedtuple("Seen", "ending sent files")


def first_twin(chance):
    def drawn(values):
        return [chance.choice(values) for _ in range(160)]

    ids, ages = list(range(160)), range(20, 70)
    return {
        "patients": {
            "id": ids, "ward": drawn(ages), "city": drawn(CITIES), "dx": drawn(CODES),
            "age": drawn(ages), "name": drawn(CODES), "pay": drawn(ages), "note": drawn(CODES),
        },
        "visits": {
            "id": ids, "patient": drawn(ids), "town": drawn(CITIES), "code": drawn(CODES),
            "years": drawn(ages),
        },
        "icd": {
            "id": ids[:40], "low": ages[:40], "code": CODES, "label": [c[::-1] for c in CODES],
        },
    }  # fmt: skip


def as_csv(columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def stored(cleave, database, table):
    """The public site's files, each as its columns."""
    files = (cleave.folder / "public").glob(f"{database}_{table}_*/*/*.parquet")
    return [pq.ParquetFile(file).read().to_pydict() for file in files]


def second_twin(segment, columns, chance):
    """Shuffles each sensitive column among the rows that the first twin has in one bucket."""
    other = dict(columns)
    for position, (column, values) in enumerate(columns.items()):
        if column in segment:
            continue
        buckets = defaultdict(list)
        for place, row in enumerate(segment["id"]):
            buckets[segment.get(f"cleave_b{position}", [0] * len(values))[place]].append(row)
        other[column] = list(values)
        for rows in buckets.values():
            for row, source in zip(rows, chance.sample(rows, len(rows)), strict=True):
                other[column][row] = values[source]
        assert other[column] != values
    return other


def seen_of(segment):
    """Of a ciphertext, only the length counts. Rows that tie are in a random order."""
    columns = [
        [len(cell) for cell in values] if name.startswith("cleave_e") else values
        for name, values in segment.items()
        if name != "cleave_row"
    ]
    rows = sorted(zip(*columns, strict=True), key=repr)
    return list(segment), min(segment["cleave_row"]), rows


class Twins:
    def __init__(self, folder, seed, is_guarded, hive=None):
        self.chance = random.Random(seed)
        self.hive = hive
        self.databases = [f"{twin}{self.chance.randrange(10**6)}" for twin in TWINS]
        layouts = dict(LAYOUTS)
        if not is_guarded:
            layouts["report"] = layouts["report"] | {"fill_from_sensitive": ["k", "s"]}
        tables = {f"{db}.{name}": it for db in self.databases for name, it in layouts.items()}
        self.cleave = Cleave(folder, tables, hive and hive.site(), strict=is_guarded)
        first, second = self.databases
        if hive:
            hive.run(f"CREATE DATABASE {first}", f"CREATE DATABASE {second}")
        for name, columns in first_twin(self.chance).items():
            self.cleave.load(f"{first}.{name}", as_csv(columns))
            (segment,) = stored(self.cleave, first, name)
            self.cleave.load(f"{second}.{name}", as_csv(second_twin(segment, columns, self.chance)))
            assert self.files(first, name) == self.files(second, name)

    def files(self, database, table):
        return sorted(map(seen_of, stored(self.cleave, database, table)), key=repr)

    def watch(self, client, database, sql):
        """How the statement ends, and all that the public site has seen of it."""
        log = self.cleave.folder / "public.log"
        before = log.stat().st_size if log.exists() else 0
        try:
            client.run(sql)
            ending = "ran"
        except SqlError as error:
            ending = "refused" if "which is sensitive" in str(error) else f"failed: {error}"
        sent = log.read_bytes()[before:].decode().replace(database, "twin")
        statements = Counter(re.sub(r"[0-9a-f]{8,}", "ID", sent).split(";\n"))
        return Seen(ending, statements, self.files(database, "report"))

    def run(self, count):
        """Yields each statement with what was seen of it in both twins."""
        writes = RandomWrites(self.chance, has_temporary_tables=self.hive is not None)
        settings = ADAPTIVE_RULES | (ROW_MODE if self.hive else {})
        with self.cleave.serve() as proxy, ExitStack() as stack:
            clients = {
                name: stack.enter_context(proxy.connect(database=name, configuration=settings))
                for name in self.databases
            }
            for sql in chain(
                ["CREATE TABLE report (k int, s string, e string)"],
                (writes.statement() for _ in range(count)),
            ):
                yield sql, *(self.watch(client, name, sql) for name, client in clients.items())


def check(twins, count):
    endings, cut_short = Counter(), 0
    for sql, first, second in twins.run(count):
        assert (first.ending, first.files) == (second.ending, second.files), sql
        assert first.sent <= second.sent or second.sent <= first.sent, sql
        assert not first.ending.startswith("failed"), sql
        cut_short += first.sent != second.sent
        endings[first.ending, sql.startswith(("INSERT", "MERGE"))] += 1
    assert endings["ran", True] > 0 and endings["refused", True] > 0, endings
    assert cut_short <= count // 10


@pytest.mark.parametrize("seed", [0, *suites.in_suite("secrecy", *range(1, 10), suites.SEED)])
def test_the_public_site_sees_the_same_of_both(tmp_path, seed):
    check(Twins(tmp_path, seed, is_guarded=True), 150 if seed else 60)


@pytest.mark.jvm
@pytest.mark.full("secrecy")
def test_the_same_holds_with_a_private_hive(private_hive, tmp_path):
    check(Twins(tmp_path, suites.SEED, is_guarded=True, hive=private_hive), 40)


def test_the_twins_differ_once_the_guard_is_off(tmp_path):
    seen = Twins(tmp_path, 0, is_guarded=False).run(150)
    with closing(seen):
        assert any(first.files != second.files for _, first, second in seen)
