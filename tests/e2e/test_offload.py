"""The private cluster decrypts, checks, combines and loads. Hive and the proxy are the judges."""

import re

import pytest

import test_damage as damage
import test_sums as sums
from support import formats, sql_files, stores, suites, tpch
from support.cleave import Cleave
from support.client import SqlError, outcome
from support.hive import running_hive, running_spark_cluster
from support.offload import leftovers, offloading, sent_to_cluster

pytestmark = pytest.mark.jvm
IN_PROXY = {"cleave.offload": "never"}


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    with running_spark_cluster(tmp_path_factory.mktemp("spark")) as running:
        yield running


@pytest.fixture(scope="module", params=["hive", *suites.in_suite("offload", "spark")])
def cluster(request, private_hive):
    return private_hive if request.param == "hive" else request.getfixturevalue("spark")


STAFF = {"private": ["name"], "public": ["city", "born"], "encrypted": {"pay": "range"}}
BY_CITY = (
    "SELECT city, max(name), avg(pay), min(born) FROM {} WHERE pay > 12 GROUP BY city ORDER BY city"
)


def create_staff(cluster, name):
    cluster.run(
        f"CREATE TABLE {name} (name string, pay decimal(8,2), born date, city string) STORED AS ORC",
        f"INSERT INTO {name} VALUES ('ash', 10.5, DATE '1990-01-02', 'Oslo'), ('elm', 20, NULL, 'Lima'),"
        " ('fir', 30.25, DATE '1500-03-01', 'Oslo'), (NULL, NULL, DATE '2001-02-03', NULL)",
    )


def test_a_table_is_split_and_read_without_the_proxy(cluster, public_hive, tmp_path):
    create_staff(cluster, "offloaded")
    expected = cluster.run("SELECT * FROM offloaded ORDER BY pay NULLS LAST")
    cleave = offloading(tmp_path, {"default.offloaded": STAFF}, cluster, public_hive)
    assert "offloaded to the private cluster" in cleave.run("apply", "--yes")
    sql = BY_CITY.format("offloaded")
    with cleave.serve() as proxy, proxy.connect() as client:
        with proxy.connect(configuration=IN_PROXY) as native:
            assert native.rows("SELECT * FROM offloaded ORDER BY pay") == expected.rows
            assert "not offloaded" in native.explain(sql)
            assert client.run(sql) == native.run(sql)
        plan = client.explain(sql)
        assert re.search(r"private cluster: SELECT .*cleave_open\(<ticket>", plan)
        assert re.search(r"<rows 1> public: SELECT .*cleave_e1", plan)
        assert "cleave_hash" in outcome(client.rows, "SELECT cleave_hash(1)")[0]
    assert leftovers(cleave) == []
    assert not re.search("ticket|cleave_open", (tmp_path / "public.log").read_text())


def test_a_session_cannot_offload_without_the_config(cleave):
    with pytest.raises(SqlError, match="sites.private.offload"), cleave.session() as client:
        client.run("SET cleave.offload=always")
        client.run("SELECT 1")


def test_what_offload_asks_of_the_public_site(cleave):
    site = {"url": "jdbc:hive2://127.0.0.1:1/", "staging": "file://away", "offload": "auto"}
    assert "only the private one" in Cleave(cleave.folder, public=site, is_new=False).fail("plan")
    unstaged = Cleave(cleave.folder, private=site, public={"url": site["url"]}, is_new=False)
    assert "this one needs a `staging`" in unstaged.fail("plan")


@pytest.mark.full("offload")
def test_doctor(cluster, private_hive, public_hive, tmp_path):
    report = (
        offloading(tmp_path / "with a space", {}, cluster, public_hive).attempt("doctor").stdout
    )
    if cluster is not private_hive:
        assert "Rename the folder" in report
        report = offloading(tmp_path / "plain", {}, cluster, public_hive).run("doctor")
    assert "opened values of every type" in report and "pass through Cleave" not in report


@pytest.fixture(scope="module")
def tpch_data(tmp_path_factory):
    return tpch.generate(tmp_path_factory.mktemp("tpch"), tpch.RECORDED_SCALE)


@pytest.mark.full("offload")
@pytest.mark.parametrize("layout", tpch.LAYOUTS)
def test_tpch(cluster, public_hive, tpch_data, layout, tmp_path):
    database = f"offloaded_{layout}"
    tpch.create_in_hive(cluster, database, tpch_data)
    cleave = offloading(tmp_path, tpch.layout(layout, database), cluster, public_hive)
    assert cleave.run("apply", "--yes").count("offloaded to") == len(tpch.TABLES)
    with cleave.session(database=database) as client:
        for number, sql in tpch.queries().items():
            plan = client.explain(sql)
            assert not re.search(r"^ *(decrypt|join) ", plan, re.M), plan
            assert tpch.answer(client, sql) == tpch.read_answers()[number], number
    assert leftovers(cleave) == []


@pytest.mark.full("offload")
def test_sql_cases(cluster, tmp_path):
    site = cluster.site() | {"offload": "always"}
    cleave = sql_files.install("mixed1", tmp_path, private=site)
    with cleave.serve() as proxy:
        is_offloaded = {}
        with proxy.connect(database="in_mixed1") as client:
            for case in sql_files.sample(400, "offload"):
                if len(case.statements) == 1:
                    plan = outcome(client.explain, case.statements[0])
                    is_offloaded[case.text] = case, "private cluster: " in plan
        cases = [case for case, is_so in is_offloaded.values() if is_so]
        sql_files.check_cases(proxy, "in_mixed1", cases[:80], {})


@pytest.mark.full("offload")
def test_the_cluster_seals_sums(cluster, tmp_path):
    columns = "shop int, day int, amount decimal(12,2), rebate decimal(3,2), units bigint"
    cluster.run(
        f"CREATE TABLE summed ({columns}) STORED AS ORC",
        "INSERT INTO summed VALUES (1, 1, 9999999999.99, 0.25, 9223372036854775807),"
        " (1, 2, -0.01, 0, 5), (2, 2, NULL, 0.5, -9223372036854775807), (3, 3, 20, NULL, NULL)",
    )
    rounded = "amount * amount * amount * amount"
    encrypted = {"amount": {"index": "range", "buckets": 3}, "units": "none"}
    layout = {"default": "public", "encrypted": encrypted, "sums": [*sums.SALES["sums"], rounded]}
    cleave = offloading(tmp_path, {"default.summed": layout}, cluster)
    assert "offloaded to" in cleave.run("apply", "--yes")
    queries = [*sums.TOTALS, f"SELECT sum({rounded}), count({rounded}) FROM db.t"]
    with cleave.serve() as proxy, proxy.connect() as client:
        before = sent_to_cluster(cleave).count("cleave_limb(")
        client.run("INSERT INTO summed SELECT * FROM summed")
        assert sent_to_cluster(cleave).count("cleave_limb(") > before
        sums.check_totals(client, "summed", queries[2:3])
        with proxy.connect(configuration=IN_PROXY) as native:
            sums.check_totals(native, "summed", queries)
    cleave.run("verify")


KINDS = (
    "id int, b boolean, t tinyint, f float, d double, m decimal(38,10), s string, c char(4),"
    " v varchar(5), x binary, day date, moment timestamp, a array<struct<n:double,on_day:date,w:char(3)>>,"
    " p map<string,decimal(5,2)>"
)
KIND_ROWS = [
    "1, true, -127Y, CAST('NaN' AS float), -0.0D, -1234567890123456789012345678.0123456789BD, 'é😀\\u0000\\n',"
    " 'ab', 'a b ', unhex('00FF'), DATE '0001-01-01', TIMESTAMP '9999-12-31 23:59:59.999999999',"
    " array(named_struct('n', -1.5D, 'on_day', DATE '1500-03-01', 'w', CAST('x' AS char(3)))), map('k', CAST(1.5 AS decimal(5,2)))",
    "2, false, 1Y, 0.1, 1e300, 0, '', '', '', unhex(''), DATE '1970-01-01', TIMESTAMP '1969-12-31 23:59:59.5',"
    " array(named_struct('n', CAST(NULL AS double), 'on_day', CAST(NULL AS date), 'w', CAST(NULL AS char(3)))), map('', CAST(NULL AS decimal(5,2)))",
]


@pytest.mark.full("offload")
def test_every_type_in_every_placement(private_hive, public_hive, tmp_path):
    name = "default.offloaded_kinds"
    inserts = [f"INSERT INTO {name} SELECT {row}" for row in KIND_ROWS]
    private_hive.run(
        f"CREATE TABLE {name} ({KINDS}) STORED AS ORC",
        *inserts,
        f"INSERT INTO {name} (id) VALUES (3)",
    )
    everything = f"SELECT * FROM {name} ORDER BY id"
    expected = repr(private_hive.run(everything).rows)
    indexed = dict.fromkeys(["f", "m", "c", "day"], "range") | dict.fromkeys(
        ["d", "s", "moment"], "hash"
    )
    cleave = offloading(tmp_path, {}, private_hive, public_hive)
    for layout in (
        {"default": "encrypted", "encrypted": indexed},
        {"default": "public"},
        {"public": ["id"]},
    ):
        cleave.configure({name: layout})
        assert "offloaded to" in cleave.run("apply", "--yes")
        with cleave.serve() as proxy:
            for settings in (IN_PROXY, {}):
                with proxy.connect(configuration=settings) as client:
                    assert repr(client.rows(everything)) == expected, (layout, settings)
        offloading(tmp_path, {name: layout}, private_hive, public_hive, "never").run("verify")


@pytest.mark.full("offload")
@pytest.mark.parametrize("reaches", [True, False], ids=["in_place", "copied"])
def test_writes(cluster, public_hive, reaches, tmp_path):
    source, table = f"loaded_from_{reaches}", f"loaded_{reaches}".lower()
    create_staff(cluster, source)
    cleave = offloading(
        tmp_path, {f"default.{table}": STAFF}, cluster, public_hive if reaches else None
    )
    writes = [
        f"INSERT INTO {{0}} PARTITION (city) SELECT * FROM {source}",
        "INSERT INTO {0} VALUES ('oak', 7, NULL, 'Lima')",
        "DELETE FROM {0} WHERE name = 'ash'",
        "INSERT INTO {0} PARTITION (city = 'Rome') (name, pay) SELECT name, pay * 2 FROM {0}",
        "INSERT OVERWRITE TABLE {0} PARTITION (city) SELECT name, pay / 3, born, city FROM {0} WHERE city = 'Lima'",
        "INSERT OVERWRITE TABLE {0} PARTITION (city = 'Oslo') SELECT name, pay, born FROM {0} WHERE name = 'none'",
    ]
    cleave.configure({f"default.{table}*": STAFF})
    seen = []
    with cleave.serve() as proxy:
        for name, settings in ((table, {}), (table + "_twin", IN_PROXY)):
            with proxy.connect(configuration=settings) as client:
                client.run(
                    f"CREATE TABLE {name} (name string, pay decimal(8,2), born date) PARTITIONED BY (city string)"
                )
                counts = [client.change(write.format(name)) for write in writes]
                seen.append(
                    (
                        counts,
                        client.rows(f"SHOW PARTITIONS {name}"),
                        sorted(client.rows(f"SELECT * FROM {name}"), key=repr),
                    )
                )
    assert seen[0] == seen[1]
    assert sent_to_cluster(cleave).count("INSERT INTO TABLE") == 2 * 3
    assert "offloaded to" in cleave.run("rotate", f"default.{table}")
    cleave.run("gc")
    assert "as they were written" in cleave.run("verify", f"default.{table}")
    assert sorted(cleave.rows(f"SELECT * FROM {table}"), key=repr) == seen[0][2]
    assert leftovers(cleave) == []


@pytest.mark.full("offload")
def test_auto_takes_what_the_proxy_may_not_fetch(private_hive, tmp_path):
    cleave = offloading(tmp_path, {"db.sized": damage.LAYOUT}, private_hive, mode="auto")
    cleave.load("db.sized", damage.csv(0, 3000))
    sql = "SELECT sum(pay) FROM db.sized"
    with cleave.session() as client:
        assert "not offloaded" in client.explain(sql)
        expected = client.rows(sql)
    limited = Cleave(
        tmp_path, {"db.sized": damage.LAYOUT}, **cleave.sites, limits={"fetched": "10 kB"}
    )
    with limited.session() as client:
        assert "\noffloaded: " in client.explain(sql)
        assert client.rows(sql) == expected


def flipped(rows):
    cell = next(name for name in rows[0] if name.startswith("cleave_e"))
    return [row | {cell: row[cell][:-1] + bytes([row[cell][-1] ^ 1])} for row in rows]


DAMAGE = [
    ("SELECT sum(pay) FROM {}", [damage.halved, damage.doubled, damage.half_twice, flipped]),
    ("SELECT max(name), sum(amount) FROM {} WHERE name > cast(id AS string)", [damage.altered]),
    ("SELECT max(id) FROM {} WHERE pay < 50", [damage.halved, damage.rebucketed]),
]


@pytest.mark.full("offload")
def test_damage_fails_as_it_does_in_the_proxy(cluster, public_hive, tmp_path):
    table = f"damaged_{cluster.port}"
    cleave = offloading(tmp_path, {f"default.{table}": damage.LAYOUT}, cluster, public_hive)
    cleave.load(f"default.{table}", damage.csv(0, 500))
    (file,) = public_hive.folder.glob(f"external/cleave_public.db/default_{table}_*/*/[!.]*")
    with (
        cleave.serve() as proxy,
        proxy.connect() as client,
        proxy.connect(configuration=IN_PROXY) as native,
    ):
        for query, changes in DAMAGE:
            sql = query.format(table)
            assert "private cluster: " in client.explain(sql)
            for change in changes:
                restore = damage.tamper(file, change)
                refusals = []
                for each in (client, native):
                    with pytest.raises(SqlError) as refusal:
                        each.run(sql)
                    refusals.append((str(refusal.value), refusal.value.sql_state))
                    for mark in tmp_path.glob("state/damaged/*"):
                        mark.unlink()
                assert refusals[0] == refusals[1] and refusals[0][1] == "XX001", change
                restore()
            assert client.rows(sql) == native.rows(sql)
    for change, fault in ((flipped, "ciphertext"), (damage.altered, "a clear value")):
        restore = damage.tamper(file, change)
        assert fault in cleave.attempt("verify").stdout
        assert re.search("is damaged|not authentic", cleave.fail("rotate", "--all"))
        restore()
    cleave.run("verify")
    assert leftovers(cleave) == []


@pytest.mark.full("offload")
@pytest.mark.parametrize(("number", "table"), [("1", "v1.people"), ("2", "v2.orders")])
def test_older_formats_are_opened(private_hive, tmp_path, number, table):
    """Their private fragments stay behind, so only the public columns are read."""
    old = formats.installed(number, tmp_path)
    sql = f"SELECT {{}} FROM {table}"
    with old.session() as client:
        readable = [
            name for name, *_ in client.rows(f"DESCRIBE {table}") if name and name[0] != "#"
        ]
        readable = [
            name for name in readable if "private: " not in client.explain(sql.format(name))
        ]
        sql = sql.format(", ".join(readable))
        expected = sorted(client.rows(sql), key=repr)
    with offloading(tmp_path, {}, private_hive, is_new=False, **old.settings).session() as client:
        assert "cleave_open" in client.explain(sql)
        assert sorted(client.rows(sql), key=repr) == expected


@pytest.mark.full("offload")
def test_keys_are_sent_within_and_across_the_cluster(cluster, tmp_path):
    layout = {
        "keyed.many": damage.LAYOUT | {"least_rows": 1},
        "keyed.few": {"public": ["id"], "encrypted": ["name"]},
    }
    cleave = offloading(tmp_path, layout, cluster)
    cleave.load("keyed.many", damage.csv(0, 3000))
    cleave.load("keyed.few", "id,card,name\n1,card7,n7\n2,card8,n8\n3,,\n")
    forced = {"cleave.force_rules": "true"}
    with (
        cleave.serve() as proxy,
        proxy.connect(database="keyed", configuration=forced) as client,
        proxy.connect(database="keyed", configuration=forced | IN_PROXY) as native,
    ):
        for condition in ("m.pay > f.id", "reverse(m.name) < f.card"):
            sql = f"SELECT sum(pay) FROM many m JOIN few f ON m.card = f.card AND {condition}"
            sql += " WHERE m.pay % 7 <> 5"
            assert re.search(r"(?s)private cluster: .*<sent ", client.explain(sql))
            assert client.rows(sql) == native.rows(sql) != [(None,)]
        sql = "SELECT max(m.name) FROM many m JOIN few f ON m.name = f.name WHERE f.id = 1"
        assert re.search(r"cleave_private`.`keyed_many[^<]*<sent ", client.explain(sql))
        assert client.rows(sql) == [("n7",)]


@pytest.mark.full("offload")
def test_bytes_that_are_not_text_load_as_they_do_in_the_proxy(private_hive, tmp_path):
    (tmp_path / "files").mkdir()
    (tmp_path / "files" / "rows").write_bytes(b"a\xffb\n")
    create = "CREATE EXTERNAL TABLE {} (s string) LOCATION 'file://{}/files'"
    private_hive.run(*(create.format(name, tmp_path) for name in ("garbled", "garbled_too")))
    cleave = offloading(tmp_path, {"default.garbled": {"default": "public"}}, private_hive)
    cleave.run("apply", "--yes")
    with cleave.serve() as proxy, proxy.connect(configuration=IN_PROXY) as native:
        with proxy.connect() as client:
            client.run("INSERT INTO garbled SELECT * FROM garbled_too")
        assert native.rows("SELECT * FROM garbled") == [("a\ufffdb",)] * 2
    assert sent_to_cluster(cleave).count("INSERT INTO TABLE") == 2


@pytest.mark.full("offload")
def test_remote_stagings(private_hive, tmp_path):
    """Only one of the two Hives has the jars for S3."""
    with (
        stores.running_hdfs(tmp_path / "hdfs") as hdfs,
        stores.running_s3(tmp_path / "s3") as endpoint,
        running_hive(
            tmp_path / "hive", "--jars", stores.jars("s3a"), settings=stores.s3_settings(endpoint)
        ) as on_s3,
    ):
        s3 = {"url": "s3://staging/in", "endpoint": endpoint}
        s3 |= {"access_key": stores.ACCESS_KEY, "secret_key": stores.SECRET_KEY}
        for name, home, away, staging in (
            ("copied", private_hive, on_s3, s3),
            ("in_place", on_s3, private_hive, f"webhdfs://{hdfs}/away"),
        ):
            create_staff(home, name)
            cleave = Cleave(
                tmp_path / name,
                {f"default.{name}": STAFF},
                home.site() | {"staging": f"webhdfs://{hdfs}/home", "offload": "always"},
                away.site() | {"staging": staging},
            )
            assert name != "copied" or "pass through Cleave" in cleave.run("doctor")
            done = cleave.attempt("apply", "--yes")
            assert done.returncode == 0 and "offloaded to" in done.stdout, done.stderr
            assert ("Cleave copies files" in done.stderr) == (name == "copied")
            with (
                cleave.serve() as proxy,
                proxy.connect() as client,
                proxy.connect(configuration=IN_PROXY) as native,
            ):
                assert client.run(BY_CITY.format(name)) == native.run(BY_CITY.format(name))
        assert stores.listing(hdfs, "/home") == ["cleave-functions"]
        assert stores.listing(hdfs, "/away") == []
    assert not [file for file in tmp_path.glob("s3/staging/in/**/*") if file.is_file()]


@pytest.mark.full("offload")
def test_plan_finds_personal_values_in_what_the_site_sifts(cluster, tmp_path):
    cluster.run(
        "CREATE TABLE sifted STORED AS ORC AS SELECT i, CAST(i AS double) AS d, concat('u', i, '@example.com') AS c"
        " FROM (SELECT posexplode(split(repeat(',', 2000), ',')) AS (i, unused)) numbers"
    )
    layout = {"default.sifted": {"default": "public"}}
    plans = [
        offloading(tmp_path, layout, cluster, mode=mode).run("plan") for mode in ("auto", "never")
    ]
    assert plans[0] == plans[1] and "mail" in plans[0]
