"""Random statements that copy values between tables, with and without their secrets."""

from dataclasses import dataclass, field

CITIES = ["Bern", "Oslo", "Rome"]
CODES = [f"{letter}{number}" for letter in "BFJK" for number in range(10, 20)]


@dataclass
class Relation:
    """A table and its columns, among which is `id`."""

    sql: str
    numbers: list
    texts: list
    secret_numbers: list = field(default_factory=list)
    secret_texts: list = field(default_factory=list)


PATIENTS = Relation("patients", ["id", "ward"], ["city"], ["age", "pay"], ["dx", "name", "note"])
VISITS = Relation("visits", ["id", "patient"], ["town"], ["years"], ["code"])
ICD = Relation("icd", ["id", "low"], ["code", "label"])


class RandomWrites:
    """The statements fill `report(k, s, e)`, of which only `e` is encrypted."""

    def __init__(self, chance, has_temporary_tables):
        self.chance = chance
        self.has_temporary_tables = has_temporary_tables
        self.hops = []
        self.made = 0

    def pick(self, *choices):
        return self.chance.choice(choices)

    def relation(self):
        if self.hops and self.chance.random() < 0.4:
            return self.pick(*self.hops[-3:])
        return self.pick(PATIENTS, PATIENTS, VISITS, ICD)

    def column(self, scope, kind, secret=0.2):
        alias, relation = self.pick(*scope.items())
        secrets = getattr(relation, f"secret_{kind}")
        names = secrets if secrets and self.chance.random() < secret else getattr(relation, kind)
        return f"{alias}.{self.pick(*names)}"

    def condition(self, scope, secret=0.3):
        number, text = self.column(scope, "numbers", secret), self.column(scope, "texts", secret)
        return self.pick(
            f"{number} {self.pick('<', '>')} {self.chance.randrange(20, 70)}",
            f"{number} % 3 = 1",
            f"{text} IN ('{self.pick(*CODES)}', '{self.pick(*CODES)}', '{self.pick(*CITIES)}')",
            f"{text} LIKE '%{self.pick('1', '2', 'e')}'",
        )

    def link(self, left, right):
        """A condition between two scopes."""
        if self.chance.random() < 0.5:
            return f"{self.column(left, 'numbers', 0.1)} = {next(iter(right))}.id"
        kind = self.pick("numbers", "texts")
        return f"{self.column(left, kind, 0.5)} = {self.column(right, kind, 0.5)}"

    def subquery(self, scope, item):
        inner = {"q": self.relation()}
        where = f"{self.link(scope, inner)} AND {self.condition(inner)}"
        return f"(SELECT {item(inner)} FROM {inner['q'].sql} q WHERE {where})"

    def test(self, scope):
        inner = {"q": self.relation()}
        members = f"SELECT q.id FROM {inner['q'].sql} q WHERE {self.condition(inner, 0.5)}"
        return self.pick(
            self.condition(scope),
            self.condition(scope),
            f"{self.column(scope, 'numbers')} IN ({members})",
            f"EXISTS {self.subquery(scope, lambda _: '1')}",
        )

    def text(self, scope, secret=0.15):
        column = self.column(scope, "texts", secret)
        flag = f"CASE WHEN {self.test(scope)} THEN 'yes' ELSE 'no' END"
        looked_up = self.subquery(scope, lambda inner: f"max({self.column(inner, 'texts')})")
        return self.pick(column, column, column, f"upper({column})", flag, looked_up)

    def source(self):
        scope = {"a": self.relation()}
        sql = f"{scope['a'].sql} a"
        if self.chance.random() < 0.5:
            right = {"b": self.relation()}
            on = self.link(scope, right)
            if self.chance.random() < 0.3:
                on += f" AND {self.condition(scope | right)}"
            sql += f" {self.pick('JOIN', 'JOIN', 'LEFT JOIN')} {right['b'].sql} b ON {on}"
            scope |= right
        where = f"a.id % 8 = {self.chance.randrange(8)}"
        if self.chance.random() < 0.3:
            where += f" AND {self.test(scope)}"
        return scope, f"FROM {sql} WHERE {where}"

    def query(self):
        scope, source = self.source()
        number, key = self.column(scope, "numbers", 0.15), self.column(scope, "texts")
        hidden = self.column(scope, "texts", 0.8)
        rank = f"rank() OVER (ORDER BY {self.column(scope, 'numbers', 0.4)})"
        items = f"{number} AS k, {key} AS s, {hidden} AS e"
        return self.pick(
            f"SELECT {number} AS k, {self.text(scope)} AS s, {hidden} AS e {source}",
            f"SELECT {number} AS k, {self.text(scope)} AS s, {hidden} AS e {source}",
            f"SELECT {rank} AS k, {key} AS s, {hidden} AS e {source}",
            f"SELECT cast({self.pick('count(*)', f'sum({number})')} AS int) AS k, {key} AS s,"
            f" max({hidden}) AS e {source} GROUP BY {key}",
            f"SELECT DISTINCT {number} AS k, {key} AS s, '' AS e {source}",
            f"SELECT {items} {source} ORDER BY {self.pick('k, s', 'k, s', 'e, k, s')} LIMIT 5",
        )

    def hop(self):
        self.made += 1
        name, query = f"hop{self.made}", self.query()
        temporary = "TEMPORARY " if self.has_temporary_tables and self.pick(True, False) else ""
        self.hops.append(Relation(name, ["id"], ["s"], [], ["e"]))
        return f"CREATE {temporary}TABLE {name} AS SELECT k AS id, s, e FROM ({query}) x"

    def merge(self):
        relation = self.pick(PATIENTS, VISITS)
        scope = {"a": relation}
        only = self.pick("", f" AND {self.condition(scope, 0.5)}")
        values = f"{self.column(scope, 'texts')}, {self.column(scope, 'texts', 0.8)}"
        return (
            f"MERGE INTO report USING {relation.sql} a ON report.k = a.id"
            f" WHEN MATCHED{only} THEN UPDATE SET s = {self.column(scope, 'texts')}"
            f" WHEN NOT MATCHED AND a.id < 9 THEN INSERT VALUES (a.id, {values})"
        )

    def change(self):
        where = self.condition({"report": Relation("report", ["k"], ["s"], [], ["e"])}, 0.5)
        return f"{self.pick('DELETE FROM report', 'UPDATE report SET k = k + 1')} WHERE {where}"

    def statement(self):
        def insert():
            return f"INSERT {self.pick('INTO', 'INTO', 'OVERWRITE TABLE')} report {self.query()}"

        return self.pick(*[insert] * 5, self.hop, self.hop, self.query, self.merge, self.change)()
