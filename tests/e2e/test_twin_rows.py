"""Two warehouses that differ only in their private rows must look the same to the public site.

The twins are two databases of one installation, so that their tags come from one domain. Every rule
is on, and so is `reveal_matches`.
"""

import random
import re
from collections import Counter

import pyarrow.parquet as pq
import pytest

from support import suites
from support.cleave import Cleave

CONDITIONS = {
    "list": "country IN ('DE', 'FR')",
    "both": "country = 'DE' OR country = 'FR'",
    "like": "country LIKE '_E' OR country RLIKE '^F'",
}
TAGS = {"index": "hash", "domain": "people", "buckets": 4}
ORDERS = {"default": "public", "encrypted": {"amount": "range", "buyer": TAGS}, "least_rows": 3}
TABLES = {f"{name}*.orders": ORDERS | {"private_rows": sql} for name, sql in CONDITIONS.items()}
TABLES["both*.orders"]["private_for"] = {"column": "day", "days": 100}
TABLES["like*.orders"]["private"] = ["country"]
TABLES["*.visits"] = {"default": "public", "encrypted": {"who": TAGS}, "least_rows": 1}
HOME, AWAY = ["'DE'", "'FR'", "NULL"], ["'US'", "'BR'"]


class Script:
    """Statements, in which only the private rows of VALUES follow from `secrets`."""

    def __init__(self, seed, secrets):
        self.chance, self.secrets = random.Random(seed), random.Random(f"{seed} {secrets}")
        self.ids = iter(range(0, 10_000, 2))

    def row(self, chance, id_, countries):
        day = chance.choice(["current_date", f"DATE '2020-01-{chance.randint(10, 28)}'"])
        email, buyer = f"'e{id_}@x'", f"'p{chance.randrange(9)}'"
        return (
            f"({id_}, {chance.choice(countries)}, {email}, {day}, {chance.randrange(90)}, {buyer})"
        )

    def insert(self, most):
        rows = [
            self.row(self.chance, next(self.ids), AWAY) for _ in range(self.chance.randint(1, most))
        ]
        for _ in range(self.secrets.choice([0, 0, 1, 5, 2 * most])):
            private = self.row(self.secrets, 2 * self.secrets.randrange(40) + 1, HOME)
            rows.insert(self.secrets.randint(0, len(rows)), private)
        return "INSERT INTO orders VALUES " + ", ".join(rows)

    def condition(self):
        n = self.chance.randrange(80)
        return self.chance.choice([
            f"o.id = {n}", f"o.id < {n}", f"o.email = 'e{n}@x'", f"o.amount > {n}",
            f"o.buyer = 'p{n % 9}'", "o.country = 'DE'", "o.country = 'US'", "o.country <> 'BR'",
            f"o.day >= DATE '2020-01-{10 + n % 19}'", "TRUE",
        ])  # fmt: skip

    def statement(self):
        where = f"{self.condition()} {self.chance.choice(['AND', 'OR'])} {self.condition()}"
        on = self.chance.choice(["o.id = v.ref", "o.buyer = v.who"])
        join = self.chance.choice(["JOIN", "LEFT JOIN", "RIGHT JOIN", "LEFT SEMI JOIN"])
        change = self.chance.choice(["amount = amount + 1", "country = 'FR'", "email = 'new'"])
        unaliased = where.replace("o.", "")
        return self.chance.choice([
            f"SELECT * FROM orders o WHERE {where}",
            f"SELECT o.id FROM orders o WHERE {where} LIMIT 1",
            f"SELECT o.id FROM orders o WHERE {where} ORDER BY amount LIMIT 2",
            f"SELECT country, count(*), max(id) FROM orders o WHERE {where} GROUP BY country",
            f"SELECT count(*) FROM orders o {join} visits v ON {on} WHERE {where}",
            f"SELECT v.id FROM visits v JOIN orders o ON {on} WHERE {where} AND v.id < 9",
            f"SELECT id FROM visits WHERE ref IN (SELECT id FROM orders o WHERE {where})",
            f"SELECT id FROM visits WHERE ref > (SELECT max(id) FROM orders o WHERE {where})",
            f"SELECT count(*) FROM orders o JOIN orders p ON o.buyer = p.buyer WHERE {where}",
            f"UPDATE orders SET {change} WHERE {unaliased}",
            f"DELETE FROM orders WHERE {unaliased}",
            "ALTER TABLE orders COMPACT 'major'",
            self.insert(12),
        ])  # fmt: skip

    def statements(self, count):
        yield (
            "CREATE TABLE orders (id int, country string, email string, day date, amount int,"
            " buyer string)"
        )
        yield (
            "CREATE TABLE visits AS SELECT n AS id, n * 3 AS ref, concat('p', n % 9) AS who"
            " FROM (SELECT posexplode(split(space(26), ' ')) AS (n, s)) numbers"
        )
        yield self.insert(30)
        yield f"SET cleave.force_rules={self.chance.random() < 0.5}"
        for _ in range(count):
            yield self.statement()


def seen_of(folder, database, log):
    """The statements and rows, with each random id replaced by what it stands for."""
    files = (folder / "public").glob(f"{database}_*/*/*.parquet")
    segments = {file.parent.name[-16:]: pq.ParquetFile(file).read().to_pydict() for file in files}
    names, ranges = {}, {}
    for name, columns in segments.items():
        names[name] = f"<{len(columns)} columns from row {min(columns['cleave_row'])}>"
        for bucket, id_ in zip(columns.get("cleave_b4", []), columns["id"], strict=False):
            ranges[bucket] = min((names[name], id_), ranges.get(bucket, ("~",)))

    def shown(column, value):
        if column.startswith("cleave_e"):
            return len(value)
        return ranges[value] if column == "cleave_b4" else value

    rows = sorted(
        repr(
            [
                names[name],
                *(
                    shown(*pair)
                    for pair in zip(columns, row, strict=True)
                    if pair[0] != "cleave_row"
                ),
            ]
        )
        for name, columns in segments.items()
        for row in zip(*columns.values(), strict=True)
    )

    def listed(found):
        return "ranges " + repr(sorted(ranges.get(int(id_), ()) for id_ in found[1].split(", ")))

    log = re.sub(r"cleave_b4 IN \(([\d, ]+)\)", listed, log)
    log = re.sub(r"\b[0-9a-f]{16}\b", lambda found: names[found[0]], log)
    return Counter(re.sub(rf"{database}(_[a-z]+)_[0-9a-f]{{12}}", r"\1", log).split(";\n")), rows


@pytest.fixture
def watch(tmp_path):
    """Gives what the public site has seen of one script."""
    public = {"embedded": "public", "log": "public.log", "reveal_matches": True}
    cleave = Cleave(tmp_path, TABLES, public=public, log={"level": "warning"})
    cleave.load("keeper.visits", "who\np0\n")  # The domain lasts while a table has it.

    def run(seed, secrets):
        database = f"{list(CONDITIONS)[seed % 3]}{seed}{secrets}"
        log = tmp_path / "public.log"
        before = log.stat().st_size
        with proxy.connect() as client:
            client.run(f"CREATE DATABASE {database}")
            client.run(f"USE {database}")
            for sql in Script(seed, secrets).statements(8):
                client.run(sql)
            with log.open() as file:
                file.seek(before)
                seen = seen_of(tmp_path, database, file.read())
            client.run(f"DROP DATABASE {database} CASCADE")
        return seen

    with cleave.serve() as proxy:
        yield run


@pytest.mark.parametrize(
    "seeds",
    [range(9), *suites.in_suite("secrecy", *(range(n, n + 100) for n in range(9, 1009, 100)))],
    ids=lambda seeds: f"{seeds.start}-{seeds.stop}",
)
def test_the_public_site_sees_nothing_of_private_rows(watch, seeds):
    for seed in seeds:
        assert watch(seed, "a") == watch(seed, "b"), seed


def test_it_sees_a_difference_once_those_rows_are_split(watch, monkeypatch):
    monkeypatch.setattr(f"{__name__}.HOME", AWAY)
    assert any(watch(seed, "a") != watch(seed, "b") for seed in range(3))
