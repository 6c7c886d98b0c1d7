"""Kerberos towards clients and towards sites, with a real KDC."""

import getpass
import os
import subprocess
from contextlib import closing

import impala.dbapi
import pyhive.hive
import pytest

from support import paths
from support.cleave import Cleave
from support.clients import ask_by_jdbc
from support.hive import running_hive
from support.paths import LOCAL_HIVE, LOCAL_SPARK
from support.services import REALM, running_kdc

pytestmark = pytest.mark.jvm
QOPS = ["auth", "auth-int", "auth-conf"]
HTTP = "transportMode=http;httpPath=cliservice"
CLEAVE = f"principal=cleave/localhost@{REALM}"
HIVE = getpass.getuser()  # Tez wants to own its folders.
WHO = "SELECT current_user()"
# Many frames long, as a call and as a reply.
LONG = f"SELECT concat(current_user(), repeat(substr('{'x' * 100000}', 2), 30))"


@pytest.fixture(scope="module")
def kdc(tmp_path_factory):
    with (
        running_kdc(tmp_path_factory.mktemp("kdc")) as running,
        pytest.MonkeyPatch.context() as patch,
    ):
        for name, value in running.variables().items():
            patch.setenv(name, value)
        for user in ("ann", "gateway"):
            running.log_in(user)
        yield running


@pytest.fixture(scope="module")
def logins(kdc):
    keytab = kdc.keytab("cleave", "cleave/localhost", "HTTP/localhost")
    return {"keytab": keytab, "proxy_users": {"gateway": ["bob"]}}


def ask(kdc, user, sql, proxy, parameters, **options):
    urls = [f"{proxy.url};{CLEAVE};{each}" for each in parameters]
    variables = os.environ | kdc.variables(user)
    variables["JAVA_TOOL_OPTIONS"] += " -Djavax.security.auth.useSubjectCredsOnly=false"
    return ask_by_jdbc(sql, urls, env=variables, **options)


@pytest.mark.parametrize("script", [LOCAL_HIVE, LOCAL_SPARK], ids=["jdbc_4", "jdbc_2"])
def test_jdbc_with_each_protection_and_with_spnego(kdc, logins, tmp_path, script):
    ways = [f"saslQop={qop}" for qop in QOPS] + [HTTP, f"{HTTP};cookieAuth=false"]
    with Cleave(tmp_path, logins=logins | {"qop": ",".join(QOPS)}).serve() as proxy:
        seen = ask(kdc, "ann", LONG, proxy, ways, script=script)
    assert [(line[:200].rstrip("x"), len(line)) for line in seen] == [
        ("ann", 3 + 99999 * 30)
    ] * len(ways)


def test_refusals(kdc, logins, tmp_path):
    with Cleave(tmp_path, logins=logins | {"qop": "auth-conf"}).serve() as proxy:
        ways = ["", "saslQop=auth", "hive.server2.proxy.user=bob"]
        good, weak, overstepping = ask(kdc, "ann", WHO, proxy, ways)
        assert good == "ann" and "No common protection" in weak
        assert "proxy privilege of ann for bob" in overstepping
        with pytest.raises(Exception, match="takes only Kerberos"):
            proxy.connect(user="ann")
        with pytest.raises(Exception, match="takes only Kerberos"):
            proxy.connect(user="ann", auth="NOSASL")


def test_pyhive_and_impyla(kdc, logins, tmp_path, monkeypatch):
    monkeypatch.setenv("KRB5CCNAME", kdc.variables("ann")["KRB5CCNAME"])
    with Cleave(tmp_path, logins=logins).serve(env=os.environ | kdc.variables()) as proxy:
        login = {"auth": "KERBEROS", "kerberos_service_name": "cleave"}
        connections = [pyhive.hive.connect("localhost", proxy.port, username="other", **login)]
        login = {
            "auth_mechanism": "GSSAPI",
            "kerberos_service_name": "HTTP",
            "http_path": "cliservice",
        }
        connections.append(
            impala.dbapi.connect("localhost", proxy.port, use_http_transport=True, **login)
        )
        for connection in connections:
            with connection, closing(connection.cursor()) as cursor:
                cursor.execute(WHO)
                assert cursor.fetchall() == [("ann",)]


@pytest.mark.parametrize("qop", QOPS)
def test_each_protection_towards_a_site(kdc, logins, tmp_path, qop):
    """A Hive offers only one, so the site here is the Cleave that JDBC has judged."""
    with Cleave(tmp_path / "site", logins=logins | {"qop": qop}).serve() as site:
        command = [paths.CLEAVE, "sql", "-u", f"{site.url};{CLEAVE}", "--format=csv", "-e", LONG]
        printed = subprocess.check_output(command, env=os.environ | kdc.variables("ann"), text=True)
        assert printed.endswith("\nann" + "x" * 99999 * 30 + "\n")
        without_tickets = subprocess.run(command, capture_output=True, text=True)
        assert "Cannot log in to the server" in without_tickets.stderr


@pytest.fixture(scope="module")
def hive(kdc, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kerberized")
    (folder / "conf").mkdir()
    (folder / "conf" / "core-site.xml").write_text(
        "<configuration><property><name>hadoop.security.authentication</name>"
        "<value>kerberos</value></property></configuration>"
    )
    keytab = kdc.keytab("hive", f"{HIVE}/localhost")
    settings = {
        "hive.server2.authentication": "KERBEROS",
        "hive.server2.thrift.sasl.qop": "auth-conf",
        "hive.server2.authentication.kerberos.principal": f"{HIVE}/localhost@{REALM}",
        "hive.server2.authentication.kerberos.keytab": keytab,
        "yarn.resourcemanager.principal": f"{HIVE}/localhost@{REALM}",
        "hive.security.authenticator.manager": "org.apache.hadoop.hive.ql.security.SessionStateUserAuthenticator",
        "hadoop.proxyuser.cleave.hosts": "*",
        "hadoop.proxyuser.cleave.users": "ann,bob",
    }
    with running_hive(folder, http=True, settings=settings) as running:
        yield running


@pytest.mark.parametrize("http", [False, True], ids=["binary", "http"])
def test_a_kerberized_hive_as_both_sites(kdc, logins, hive, tmp_path, http):
    where = f"{hive.http_port}/;{HTTP}" if http else f"{hive.port}/"
    site = hive.site(url=f"jdbc:hive2://localhost:{where};principal={HIVE}/_HOST@{REALM}")
    site |= {"keytab": logins["keytab"], "principal": "cleave/localhost"}
    public = site | {"staging": f"file://{tmp_path}/staging"}
    table = f"by_{http}.staff"
    cleave = Cleave(tmp_path, {table: {"encrypted": ["pay"]}}, site, public, logins=logins)
    cleave.load(table, "name,pay\nash,10\n")
    sql = f"SELECT concat(current_user(), name, pay) FROM {table}"
    with cleave.serve() as proxy:
        assert ask(kdc, "ann", sql, proxy, ["", HTTP]) == ["annash10"] * 2
        as_bob = "hive.server2.proxy.user=bob"
        *allowed, itself = ask(kdc, "gateway", sql, proxy, [as_bob, f"{HTTP};{as_bob}", ""])
        assert allowed == ["bobash10"] * 2
        assert "proxy privilege of cleave for gateway" in itself
