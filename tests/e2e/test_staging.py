"""Loads, large results and finishing, through WebHDFS and through S3."""

import json
import os
import urllib.request
from contextlib import ExitStack

import pytest

from support import stores
from support.cleave import Cleave
from support.client import SqlError
from support.gateway import first_of, running_gateway
from support.hive import free_port, running_hive, running_spark

pytestmark = [pytest.mark.jvm, pytest.mark.full("stores")]
LAYOUT = {"public": ["city"], "encrypted": {"secret": "hash"}}
ROWS = "name,city,secret\nhomemarker,clearmarker,sealedmarker\n"
STANDBY = (403, {}, b'{"RemoteException": {"exception": "StandbyException"}}')
SLOW_DOWN = (503, {}, b"<Error><Code>SlowDown</Code></Error>")


def check(cleave, table):
    cleave.load(table, ROWS)
    with cleave.session() as client:
        client.run(f"INSERT INTO {table} SELECT * FROM {table}")
        assert client.rows(f"SELECT * FROM {table}") == [tuple(ROWS.split()[1].split(","))] * 2
        client.run("SET cleave.export=always")
        assert client.rows(f"SELECT max(secret), max(name) FROM {table}") == [
            ("sealedmarker", "homemarker")
        ]
    cleave.run("verify")


def test_webhdfs(public_hive, tmp_path):
    with stores.running_hdfs(tmp_path / "hdfs") as address:
        site = public_hive.site() | {"staging": f"webhdfs://127.0.0.1:{free_port()}/in"}
        cleave = Cleave(tmp_path / "cleave", {"hdfs.t": LAYOUT}, public=site)
        (cleave.folder / "input.csv").write_text(ROWS)
        assert "The staging at http://127.0.0.1" in cleave.fail("import", "hdfs.t", "input.csv")
        site["staging"] = f"webhdfs://{address}/in/"
        cleave.configure({"hdfs.t": LAYOUT})
        check(cleave, "hdfs.t")
        with urllib.request.urlopen(f"http://{address}/webhdfs/v1/in?op=LISTSTATUS") as reply:
            assert json.load(reply) == {"FileStatuses": {"FileStatus": []}}

        port = int(address.split(":")[1])
        with running_gateway(port) as standby, running_gateway(port) as active:
            standby.intercept = lambda _: STANDBY
            hosts = ",".join(f"127.0.0.1:{p}" for p in (free_port(), standby.port, active.port))
            staging = {"url": f"webhdfs://{hosts}/home", "at_site": f"webhdfs://{address}/home"}
            home = public_hive.site() | {"staging": staging, "log": "private.log"}
            cleave = Cleave(tmp_path / "home", {"hdfs.u": LAYOUT}, home, strict=True)
            check(cleave, "hdfs.u")
            finished = "SELECT reflect('java.lang.String', 'valueOf', secret) FROM hdfs.u"
            assert cleave.rows(finished) == [("sealedmarker",)] * 2
        assert any("op=OPEN" in call.path for call in active.calls)
        assert "marker" not in (cleave.folder / "private.log").read_text()
        with urllib.request.urlopen(f"http://{address}/webhdfs/v1/home?op=LISTSTATUS") as reply:
            assert json.load(reply) == {"FileStatuses": {"FileStatus": []}}


def test_a_file_that_hive_may_not_read(public_hive, tmp_path, monkeypatch):
    with monkeypatch.context() as patch, ExitStack() as stack:
        patch.setenv("HADOOP_USER_NAME", "hdfs")
        address = stack.enter_context(stores.running_hdfs(tmp_path / "hdfs"))
        url = f"http://{address}/webhdfs/v1/in?op=MKDIRS&permission=777&user.name=hdfs"
        urllib.request.urlopen(urllib.request.Request(url, method="PUT")).close()
        site = public_hive.site(url=f"jdbc:hive2://127.0.0.1:{public_hive.port}/;user=cleave")
        site["staging"] = f"webhdfs://{address}/in"
        cleave = Cleave(tmp_path / "cleave", {"denied.t": LAYOUT}, public=site)
        (cleave.folder / "input.csv").write_text(ROWS)
        message = cleave.fail("import", "denied.t", "input.csv")
    assert "into that group" in message and len(message.splitlines()) < 5, message


def test_a_private_spark_finishes_through_webhdfs(tmp_path):
    root = f"hdfs://127.0.0.1:{free_port()}"
    with (
        stores.running_hdfs(tmp_path / "hdfs", {"fs.defaultFS": root}) as address,
        running_spark(tmp_path / "spark") as spark,
    ):
        staging = {"url": f"webhdfs://{address}/in", "at_site": f"{root}/in"}
        site = spark.site() | {"staging": staging, "log": "private.log"}
        cleave = Cleave(tmp_path / "cleave", {"spark.t": LAYOUT}, site, strict=True)
        check(cleave, "spark.t")
        finished = "SELECT reflect('java.lang.String', 'valueOf', secret) FROM spark.t"
        assert cleave.rows(finished) == [("sealedmarker",)] * 2
    assert "marker" not in (cleave.folder / "private.log").read_text()


def test_strict_refuses_to_finish_by_literals(public_hive, tmp_path):
    layout = {"literals.t": {"public": ["name", "city"], "encrypted": ["secret"]}}
    cleave = Cleave(tmp_path, layout, {"url": public_hive.site()["url"]}, strict=True)
    cleave.load("literals.t", ROWS)
    with pytest.raises(SqlError, match="`strict` refuses this"):
        cleave.rows("SELECT reflect('java.lang.String', 'valueOf', secret) FROM literals.t")


def print_keys(file, secret):
    keys = {"AccessKeyId": stores.ACCESS_KEY, "SecretAccessKey": secret}
    file.write_text(json.dumps(keys | {"Version": 1, "Expiration": "2999-01-01T00:00:00Z"}))


def test_s3(tmp_path, monkeypatch):
    with (
        stores.running_s3(tmp_path / "s3") as endpoint,
        running_gateway(int(endpoint.rsplit(":", 1)[1])) as gateway,
    ):
        settings = stores.s3_settings(endpoint)
        with running_hive(
            tmp_path / "hive", "--jars", stores.jars("s3a"), settings=settings
        ) as hive:
            staging = {
                "url": "s3://staging/in",
                "endpoint": f"http://127.0.0.1:{gateway.port}",
                "access_key": stores.ACCESS_KEY,
                "secret_key": "${env:SECRET}",
            }
            monkeypatch.setenv("SECRET", "wrong")
            cleave = Cleave(
                tmp_path / "cleave", {"s3.*": LAYOUT}, public=hive.site() | {"staging": staging}
            )
            (cleave.folder / "input.csv").write_text(ROWS)
            assert "HTTP 403" in cleave.fail("import", "s3.t", "input.csv")
            monkeypatch.setenv("SECRET", stores.SECRET_KEY)
            gateway.intercept = first_of(lambda call: call.method == "PUT", SLOW_DOWN)
            check(cleave, "s3.t")

            # The command's first keys have been revoked, though they are yet to expire.
            del staging["access_key"], staging["secret_key"]
            staging["credentials_command"] = "cat keys && cp next keys"
            print_keys(cleave.folder / "keys", "revoked")
            print_keys(cleave.folder / "next", stores.SECRET_KEY)
            cleave.configure({"s3.*": LAYOUT})
            gateway.intercept = first_of(lambda call: "partNumber=2" in call.path, SLOW_DOWN)
            wide = [os.urandom(500).hex() for _ in range(20_000)]
            cleave.load("s3.wide", "name,city,secret\n" + "".join(f"n,c,{w}\n" for w in wide))
            assert cleave.rows("SELECT max(secret) FROM s3.wide") == [(max(wide),)]
    assert sum("partNumber=2" in call.path for call in gateway.calls) == 2
    assert any(call.method == "GET" and "/rows/" in call.path for call in gateway.calls)
    sent = b"".join(call.body for call in gateway.calls)
    assert b"clearmarker" in sent and b"homemarker" not in sent and b"sealedmarker" not in sent
    assert not [file for file in tmp_path.glob("s3/staging/in/**/*") if file.is_file()]
