"""Loading a Hive through WebHDFS and through S3."""

import json
import urllib.request

import pytest

from support import stores
from support.cleave import Cleave
from support.hive import free_port, running_hive
from support.tap import Tap

pytestmark = [pytest.mark.jvm, pytest.mark.full("stores")]
LAYOUT = {"public": ["city"], "encrypted": {"secret": "hash"}}
ROWS = "name,city,secret\nhomemarker,clearmarker,sealedmarker\n"


def check(cleave, table):
    cleave.load(table, ROWS)
    with cleave.session() as client:
        client.run(f"INSERT INTO {table} SELECT * FROM {table}")
        assert client.rows(f"SELECT * FROM {table}") == [tuple(ROWS.split()[1].split(","))] * 2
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


def test_s3(tmp_path, monkeypatch):
    with (
        stores.running_s3(tmp_path / "s3") as endpoint,
        Tap(int(endpoint.rsplit(":", 1)[1])) as tap,
    ):
        settings = {
            "fs.s3a.endpoint": endpoint,
            "fs.s3a.endpoint.region": "us-east-1",
            "fs.s3a.path.style.access": "true",
            "fs.s3a.aws.credentials.provider": "org.apache.hadoop.fs.s3a.SimpleAWSCredentialsProvider",
            "fs.s3a.access.key": stores.ACCESS_KEY,
            "fs.s3a.secret.key": stores.SECRET_KEY,
        }
        with running_hive(
            tmp_path / "hive", "--jars", stores.jars("s3a"), settings=settings
        ) as hive:
            staging = {
                "url": "s3://staging/in",
                "endpoint": f"http://127.0.0.1:{tap.port}",
                "access_key": stores.ACCESS_KEY,
                "secret_key": "${env:SECRET}",
            }
            monkeypatch.setenv("SECRET", "wrong")
            cleave = Cleave(
                tmp_path / "cleave", {"s3.t": LAYOUT}, public=hive.site() | {"staging": staging}
            )
            (cleave.folder / "input.csv").write_text(ROWS)
            assert "HTTP 403" in cleave.fail("import", "s3.t", "input.csv")
            monkeypatch.setenv("SECRET", stores.SECRET_KEY)
            check(cleave, "s3.t")
    sent = b"".join(tap.sent)
    assert b"clearmarker" in sent and b"homemarker" not in sent and b"sealedmarker" not in sent
    assert not list(tmp_path.glob("s3/staging/in/*"))
