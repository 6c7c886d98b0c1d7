"""The tutorial's steps, with a Kerberized HDFS under the private Hive and S3 under the public one."""

import secrets

import pytest

from support.cleave import Cleave
from support.clusters import running_private, running_public
from test_logins import write_passwords

pytestmark = [pytest.mark.jvm, pytest.mark.full("stores")]
LAYOUT = {
    "public": ["id", "city"],
    "private": ["name"],
    "encrypted": {"balance": "range", "note": "none"},
}
# No statement spells a marker whole.
CREATE = """
CREATE TABLE sales.customer AS
SELECT n AS id, concat(reverse('rekramemoh'), n) AS name, if(n % 3 = 0, 'Oslo', 'Lima') AS city,
       CAST(n * 7919 % 10007 AS decimal(10,2)) AS balance, concat(reverse('rekramdelaes'), n) AS note
FROM (SELECT posexplode(split(space(9999), ' ')) AS (n, blank)) numbers"""
QUERIES = [
    "SELECT name, balance, note FROM sales.customer WHERE city = 'Oslo' AND balance > 9990 ORDER BY 2",
    "SELECT max(reflect('java.lang.String', 'valueOf', note)), min(name) FROM sales.customer",
]


def test_the_tutorial(tmp_path):
    with (
        running_private(tmp_path / "private") as (_, private),
        running_public(tmp_path / "public") as (_, public),
    ):
        (tmp_path / "master.key").touch(0o600)
        (tmp_path / "master.key").write_text(secrets.token_hex(32))
        settings = {"strict": True, "audit_log": "audit.log", "master_key": {"file": "master.key"}}
        # Hive takes no password, so Cleave vouches for its clients.
        write_passwords(tmp_path / "passwords", "ann")
        cleave = Cleave(
            tmp_path, {}, private, public, logins={"password_file": "passwords"}, **settings
        )
        checked = cleave.run("doctor").lower()
        assert "fault" not in checked and "large results cannot" not in checked
        with cleave.session(user="ann", auth="LDAP", password="ann-secret") as client:
            client.run("CREATE DATABASE sales")
            client.run(CREATE)
            expected = [client.rows(sql) for sql in QUERIES]
            cleave.configure({"sales.customer": LAYOUT})
            for command in (["plan"], ["exposure"], ["apply", "--yes"], ["verify"]):
                cleave.run(*command)
            assert client.explain(QUERIES[1]).startswith("finish")
            for export in ("never", "always"):
                client.run(f"SET cleave.export={export}")
                assert [client.rows(sql) for sql in QUERIES] == expected
            cleave.run("gc", "--sources")
            cleave.configure({})
            cleave.run("apply", "--yes")
            assert [client.rows(sql) for sql in QUERIES] == expected
    assert "homemarker" in expected[0][0][0]
    for side in ("private", "public"):
        log = b"".join(file.read_bytes() for file in (tmp_path / side / "hive" / "log").iterdir())
        assert b"INSERT OVERWRITE DIRECTORY" in log
        assert b"homemarker" not in log and b"sealedmarker" not in log
    stored = b"".join(
        file.read_bytes() for file in (tmp_path / "public" / "s3").rglob("*") if file.is_file()
    )
    assert b"Oslo" in stored and b"marker" not in stored
