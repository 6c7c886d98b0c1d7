"""Unmodified clients. Each takes a server, and gives all that it sees of support/shop.py."""

import os
import re
import subprocess
from functools import partial

import impala.dbapi
import pandas
import sqlalchemy
from pyhive import hive
from TCLIService import ttypes

from support import shop
from support.client import checked, http_transport, outcome
from support.hive import beeline, classpath
from support.paths import LOCAL_HIVE, LOCAL_SPARK, TESTS

HTTP = ";transportMode=http;httpPath=cliservice"
ALL = shop.QUERIES + shop.DESCRIPTIONS


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def java(program, *arguments, script=LOCAL_HIVE, **options):
    command = ["java", "-Dfile.encoding=UTF-8", "-Dlog4j2.level=OFF", "-cp", classpath(script)]
    return output_of(*command, TESTS / "clients" / f"{program}.java", *arguments, **options)


def ask_by_jdbc(sql, urls, **options):
    """The first value at each URL, or "failed: " and why."""
    return [line[2:] for line in java("Ask", sql, *urls, **options) if line.startswith("> ")]


def jdbc(server, script, http=False):
    url = f"jdbc:hive2://127.0.0.1:{server.http_port if http else server.port}/{HTTP * http}"
    statements = ALL + shop.RARE_TYPES + shop.FAULTS + (shop.ZONED if script == LOCAL_HIVE else [])
    lines = java("Browse", url, *statements, script=script)
    return lines[lines.index("shoptrue") :]


def beeline_of(server, script):
    commands = ["!tables", "!columns sales", "!primarykeys sales", "!typeinfo"]
    done = beeline(server.port, commands + ALL + shop.RARE_TYPES[:2], "shop", script=script)
    return done.stdout.replace(str(server.port), "").splitlines()


def read_all(cursor, statements, sizes):
    for sql in statements:
        for size in sizes if "many" in sql else [8]:
            cursor.arraysize = size
            cursor.execute(sql)
            yield cursor.description
            yield from cursor.fetchall()


def pyhive(server, http=False):
    where = {"host": "127.0.0.1", "port": server.port}
    if http:
        where = {"thrift_transport": http_transport(server.http_port)}
    with hive.connect(username="hive", database="shop", **where) as connection:
        return list(read_all(connection.cursor(), ALL + shop.RARE_TYPES, [333, 20000]))


def sqlalchemy_and_pandas(server):
    engine = sqlalchemy.create_engine(f"hive://hive@127.0.0.1:{server.port}/shop")
    inspector = sqlalchemy.inspect(engine)
    seen = [
        inspector.get_schema_names(),
        inspector.get_table_names(),
        inspector.has_table("gone", "shop"),
    ]
    for name in inspector.get_table_names():
        seen += [repr(inspector.get_columns(name)), inspector.get_indexes(name)]
    for name in ("kinds", "plain_kinds", "many"):
        table = sqlalchemy.Table(name, sqlalchemy.MetaData(), autoload_with=engine)
        frame = pandas.read_sql(table.select().where(table.c.id > 2).order_by("id"), engine)
        seen += [repr(frame.dtypes), *frame.to_csv().splitlines()]
    engine.dispose()
    return seen


def impyla(server, http=False):
    login = {"auth_mechanism": "PLAIN", "user": "hive", "password": "x", "database": "shop"}
    transport = {"use_http_transport": True, "http_path": "cliservice"} if http else {}
    port = server.http_port if http else server.port
    with impala.dbapi.connect("127.0.0.1", port, **login, **transport) as connection:
        with connection.cursor() as cursor:
            seen = [
                cursor.ping(),
                cursor.table_exists("sales"),
                cursor.get_table_schema("kinds", "shop"),
            ]
            cursor.get_databases()
            seen += cursor.fetchall()
        with connection.cursor() as cursor:  # Another session, which over HTTP has only a cookie.
            return seen + list(read_all(cursor, ALL, [999, 10240]))


def node(server, http=False):
    modules = output_of(TESTS / "node-env")[0]
    where = [str(server.http_port), "http"] if http else [str(server.port), "binary"]
    script = TESTS / "clients" / "browse.js"
    return output_of("node", script, *where, *ALL, env=os.environ | {"NODE_PATH": modules})


def odbc_calls(server):
    """What the closed drivers under Tableau and Power BI are reported to send."""
    with server.connect() as client:
        opening = ttypes.TOpenSessionReq(ttypes.TProtocolVersion.HIVE_CLI_SERVICE_PROTOCOL_V10)
        opened = checked(client.rpc.OpenSession(opening))  # With no configuration at all.
        client.session = opened.sessionHandle
        seen = [opened.serverProtocolVersion, opened.configuration]
        for kind in (13, 17, 18):
            seen.append(client.rpc.GetInfo(ttypes.TGetInfoReq(client.session, kind)))
        seen.append([row for row in client.rows("SET -v") if re.match("hive.exec.[a-l]", row[0])])
        seen += client.metadata(
            "GetTables", catalogName="HIVE", schemaName="%", tableTypes=["TABLE", "VIEW"]
        ).rows
        seen.append(
            client.metadata("GetColumns", schemaName="shop", tableName="sales", columnName="%")
        )
        for sql in ["USE `shop`", "SHOW SCHEMAS", "SHOW TABLES IN `shop`", "SHOW VIEWS IN `shop`"]:
            seen.append(client.run(sql))
        for sql in (
            shop.for_both("SELECT * FROM (SELECT * FROM `shop`.`{}kinds`) `T` LIMIT 0")
            + shop.QUERIES
        ):
            operation = client.start(sql, runAsync=True, confOverlay={}, queryTimeout=0)
            status = client.await_end(operation)
            seen += [status.operationState, status.hasResultSet]
            seen += client.fetch(operation, orientation=ttypes.TFetchOrientation.FETCH_FIRST)
            rest = client.read(operation)
            seen += [rest.names, rest.types, *rest.rows]
        return seen


def old_protocols(server):
    """No client of today speaks V1 to V5, so these are Thrift's own stubs."""
    seen = []
    statements = shop.QUERIES[:4] + shop.RARE_TYPES + ["SHOW TABLES", "DESCRIBE sales"]
    statements.append(
        "SELECT a.f, b.f, b.s FROM kinds a JOIN plain_kinds b ON a.id = b.id ORDER BY b.s"
    )
    statements.append("SELECT concat(y, unhex('ff41')) FROM kinds WHERE id = 3")
    with server.connect() as client:
        for version in range(10):
            opening = ttypes.TOpenSessionReq(version, configuration={"use:database": "shop"})
            opened = checked(client.rpc.OpenSession(opening))
            client.session = opened.sessionHandle
            seen.append(opened.serverProtocolVersion)
            for sql in statements if version in (0, 4) else statements[:1]:
                operation = client.start(sql)
                seen.append(client.schema(operation))
                if version > 4:
                    seen += client.fetch(operation)
                    continue
                request = ttypes.TFetchResultsReq(operation, maxRows=100)
                for _ in range(2):
                    results = checked(client.rpc.FetchResults(request)).results
                    seen += [sql, results.columns, *results.rows]
    return seen


def descriptions(server):
    statements = [
        "SHOW SCHEMAS LIKE '*'",
        "SHOW TABLES IN `default`",
        "SHOW EXTENDED TABLES",
        "SHOW TABLES WHERE table_type = 'EXTERNAL_TABLE'",
        "SHOW EXTENDED TABLES FROM shop WHERE table_type = 'VIRTUAL_VIEW'",
        "SHOW TABLE EXTENDED LIKE 'sales'",
        "DESC EXTENDED sales",
        "DESCRIBE kinds",
        "DESCRIBE kinds e",
        "DESCRIBE FORMATTED refunds",
        "SHOW CREATE TABLE refunds",
        "SHOW CREATE TABLE big_sales",
        "SHOW COLUMNS IN sales",
        "SHOW TBLPROPERTIES sales",
        "SHOW TBLPROPERTIES sales ('Team')",
        "SHOW TBLPROPERTIES sales ('absent')",
        "SHOW PARTITIONS sales PARTITION (year = 2020) ORDER BY region",
        "SHOW PARTITIONS shop.sales PARTITION (year = '2020', region = 'a/b:é')",
        "SHOW PARTITIONS sales WHERE year > 1000 ORDER BY region DESC LIMIT 1",
        "DESCRIBE FORMATTED gone",
    ]
    with server.connect(database="shop") as client:
        seen = [outcome(client.run, sql) for sql in statements]
        for faulty in ("kinds", "sales PARTITION (id = 1)"):  # Hive's words name its own classes.
            seen.append(outcome(client.run, f"SHOW PARTITIONS {faulty}")[1:])
        seen += client.metadata("GetTables", tableTypes=["EXTERNAL_TABLE"]).rows
        token = ttypes.TGetDelegationTokenReq(client.session, "hive", "hive")
        return [*seen, client.rpc.GetDelegationToken(token)]


CLIENTS = {
    "jdbc_4": partial(jdbc, script=LOCAL_HIVE),
    "jdbc_4_http": partial(jdbc, script=LOCAL_HIVE, http=True),
    "jdbc_2": partial(jdbc, script=LOCAL_SPARK),
    "beeline_on_jdbc_4": partial(beeline_of, script=LOCAL_HIVE),
    "beeline_2": partial(beeline_of, script=LOCAL_SPARK),
    "pyhive": pyhive,
    "pyhive_http": partial(pyhive, http=True),
    "sqlalchemy_and_pandas": sqlalchemy_and_pandas,
    "impyla": impyla,
    "impyla_http": partial(impyla, http=True),
    "node": node,
    "node_http": partial(node, http=True),
    "odbc_calls": odbc_calls,
    "old_protocols": old_protocols,
    "descriptions": descriptions,
}
