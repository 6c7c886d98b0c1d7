"""The database of the client suite. Each split table has an unsplit twin, or a relation to one."""

KINDS = {
    "b": ("boolean", "n % 2 = 0"),
    "t": ("tinyint", "n - 9"),
    "m": ("smallint", "n * 1000"),
    "i": ("int", "n * 100000000"),
    "l": ("bigint", "n * -100000000000L"),
    "f": ("float", "n / 10"),
    "d": ("double", "n / 3"),
    "e": ("decimal(20,4)", "n * 1.5"),
    "s": ("string", "concat('é\\'', n)"),
    "v": ("varchar(5)", "n"),
    "c": ("char(4)", "n"),
    "y": ("binary", "concat('b', n)"),
    "dt": ("date", "date_add('2020-02-20', n)"),
    "ts": ("timestamp", "concat('2020-01-02 03:04:05', if(n < 5, '', concat('.00', n)))"),
    "a": ("array<int>", "array(n, 2)"),
    "mp": ("map<string,int>", "map('k', n)"),
    "st": ("struct<x:int,y:string>", "named_struct('x', n, 'y', 'z')"),
}
# Each column has its NULL in one of these rows, and nowhere after it.
BYTE_EDGES = [0, 7, 8, 15, 16]
MANY = 25000

LAYOUT = {
    "shop.kinds": {"public": ["id", "t", "f", "v", "dt", "a"], "private": ["b", "d", "c", "ts", "st"], "default": "encrypted"},
    "shop.many": {"public": ["id"], "encrypted": {"word": "hash"}},
    "shop.sales": {"public": ["year"], "encrypted": {"region": "hash", "amount": "range"}},
}  # fmt: skip


def numbers(count):
    return f"(SELECT posexplode(split(space({count - 1}), ' ')) AS (n, blank)) numbers"


def create(hive):
    columns = ", ".join(f"{name} {type_}" for name, (type_, _) in KINDS.items())
    values = ", ".join(
        f"if(n = {BYTE_EDGES[i % 5]}, NULL, {value if '<' in type_ else f'CAST({value} AS {type_})'})"
        for i, (type_, value) in enumerate(KINDS.values())
    )
    hive.run(
        "CREATE DATABASE shop",
        "USE shop",
        "SET hive.vectorized.execution.enabled=false",
        f"CREATE TABLE kinds (id int COMMENT 'the row', {columns}) STORED AS ORC",
        f"INSERT INTO kinds SELECT n, {values} FROM {numbers(17)}",
        "CREATE TABLE plain_kinds STORED AS ORC AS SELECT * FROM kinds",
        f"CREATE TABLE many AS SELECT n AS id, if(n % 9 = 0, NULL, hex(n)) AS word FROM {numbers(MANY)}",
        "CREATE TABLE plain_many AS SELECT * FROM many",
        "CREATE TABLE sales (id int, amount decimal(8,2) COMMENT 'net', CONSTRAINT pk PRIMARY KEY (id) DISABLE)"
        " COMMENT 'What was sold' PARTITIONED BY (year int, region string) TBLPROPERTIES ('Team' = 'x')",
        "INSERT INTO sales VALUES (1, 2.5, 2020, 'north'), (2, 3, 2020, 'a/b:é'), (3, 4, 999, NULL)",
        "CREATE TABLE refunds (id int, CONSTRAINT fk FOREIGN KEY (id) REFERENCES sales (id) DISABLE)",
        "CREATE VIEW big_sales AS SELECT id FROM sales WHERE amount > 2.5",
    )


def for_both(*statements):
    return [sql.format(prefix) for sql in statements for prefix in ("", "plain_")]


QUERIES = for_both(
    "SELECT * FROM {}kinds ORDER BY id",
    "SELECT * FROM {}kinds WHERE id < 0",
    "SELECT * FROM {}many ORDER BY id",
) + [
    "SELECT region, sum(amount) FROM sales GROUP BY region ORDER BY 2",
    "SELECT * FROM big_sales ORDER BY id",
]

# Types that no split table can hold, and that impyla cannot read.
RARE_TYPES = for_both(
    "SELECT NULL, ts - dt, INTERVAL '1-2' YEAR TO MONTH FROM {}kinds WHERE id = 6",
    "SELECT create_union(0, i, s) FROM {}kinds WHERE id = 6",
)
ZONED = for_both("SELECT CAST(ts AS timestamp with local time zone) FROM {}kinds WHERE id = 6")

DESCRIPTIONS = [
    "SHOW DATABASES",
    "SHOW TABLES",
    "SHOW VIEWS IN shop",
    "DESCRIBE sales",
    "DESCRIBE FORMATTED shop.sales",
    "SHOW CREATE TABLE `sales`",
    "SHOW PARTITIONS sales",
]
FAULTS = ["SELECT nothing FROM kinds", "SELECT * FROM nothing"]
