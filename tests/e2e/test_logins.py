"""Passwords, cookies and TLS, where Cleave itself is the server at both ends."""

import base64
import http.client
import os
import subprocess

import pytest
from TCLIService import ttypes
from thrift.transport.TTransport import TTransportException

from support.cleave import Cleave
from support.client import SqlError, checked, http_transport
from support.clients import ask_by_jdbc
from support.hive import eventually
from support.paths import CLEAVE, LOCAL_HIVE, LOCAL_SPARK
from support.services import Certificate

PING = b"\x80\x01\x00\x01\x00\x00\x00\x04Ping\x00\x00\x00\x00\x00"
HTTP = "transportMode=http;httpPath=gateway/hive"


def write_passwords(file, *users):
    def line(user):
        hashed = subprocess.check_output(["openssl", "passwd", "-6", f"{user}-secret"], text=True)
        return f"{user}:{hashed.strip()}\r\n"

    file.write_text("\ufeff# As Notepad saves it.\r\n\r\n" + "".join(map(line, users)))


def with_passwords(folder, **settings):
    write_passwords(folder / "passwords", "ann", "gateway")
    logins = {"password_file": "passwords", "proxy_users": {"gateway": ["bob"]}}
    return Cleave(folder, logins=logins, **settings)


def log_in(proxy, user, password=None, **options):
    return proxy.connect(user=user, auth="LDAP", password=password or f"{user}-secret", **options)


def test_a_password_file(tmp_path):
    with with_passwords(tmp_path).serve() as proxy:
        with log_in(proxy, "ann") as client:
            assert client.rows("SELECT current_user()") == [("ann",)]
        for login in (("ann", "gateway-secret"), ("zoé", None)):
            with pytest.raises(TTransportException, match="Error validating the login"):
                log_in(proxy, *login)
        with pytest.raises(Exception, match="Error validating the login"):
            proxy.connect(user="ann", auth="NOSASL")
        write_passwords(tmp_path / "passwords", "zoé")
        log_in(proxy, "zoé").connection.close()
        with pytest.raises(TTransportException, match="Error validating the login"):
            log_in(proxy, "ann")


def test_only_listed_users_act_as_others(tmp_path):
    with with_passwords(tmp_path).serve() as proxy:
        with log_in(proxy, "gateway", configuration={"hive.server2.proxy.user": "bob"}) as client:
            assert client.rows("SELECT current_user()") == [("bob",)]
        for user, other in (("gateway", "ann"), ("ann", "bob")):
            with pytest.raises(Exception, match=f"proxy privilege of {user} for {other}"):
                log_in(proxy, user, configuration={"hive.server2.proxy.user": other})


def test_a_password_in_the_clear_is_named_by_its_line_and_not_shown(tmp_path):
    cleave = with_passwords(tmp_path)
    (tmp_path / "passwords").write_text("\nann:hunter2\n")
    message = cleave.fail("serve")
    assert "passwords:2: expected USER:HASH" in message and "hunter2" not in message


def test_a_cookie_stands_for_its_own_login_only(tmp_path):
    def post(login=None, cookie=""):
        headers = {"Cookie": cookie}
        if login:
            headers["Authorization"] = "Basic " + base64.b64encode(login.encode()).decode()
        connection.request("POST", "/cliservice", PING, headers)
        response = connection.getresponse()
        response.read()
        return response.status, response.getheader("Set-Cookie", "").split(";")[0]

    with with_passwords(tmp_path).serve() as proxy:
        connection = http.client.HTTPConnection("127.0.0.1", proxy.port)
        status, cookie = post("ann:ann-secret")
        assert status == 200 and cookie.startswith("hive.server2.auth=")
        assert post(cookie=f"other=1; {cookie}") == (200, "")
        altered = cookie[:-1] + ("1" if cookie[-1] == "0" else "0")
        for forged in ("", altered, cookie.replace("=", "=f")):
            assert post(cookie=forged) == (401, "")
        assert post("gateway:guess", cookie) == (401, "")
        connection.close()


def test_an_http_session_outlives_its_connection_until_it_is_idle(tmp_path):
    with Cleave(tmp_path, limits={"idle_http_session_seconds": 2}).serve() as proxy:
        client = proxy.connect(thrift_transport=http_transport(proxy.port))  # Reconnects each call.
        operation = client.start("SELECT 1")
        assert client.fetch(operation) == [(1,)]
        eventually_idle = ttypes.TGetOperationStatusReq(operation)
        eventually(
            lambda: client.rpc.GetOperationStatus(eventually_idle).status.errorMessage, pause=4
        )
        with pytest.raises(SqlError, match="Invalid SessionHandle"):
            checked(client.rpc.CloseSession(ttypes.TCloseSessionReq(client.session)))


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secured")
    certificate = Certificate(folder, "IP:127.0.0.1")
    (folder / "secret").write_text(Certificate.PASSWORD + "\n")
    tls = {"certificate": certificate.store, "password": "${file:secret}"}
    with with_passwords(folder, tls=tls, http_path="gateway/hive").serve() as proxy:
        yield proxy, certificate


@pytest.mark.jvm
@pytest.mark.parametrize("script", [LOCAL_HIVE, LOCAL_SPARK], ids=["jdbc_4", "jdbc_2"])
def test_jdbc_over_tls(secured, script):
    proxy, certificate = secured
    plain = f"{proxy.url};user=ann;password=ann-secret"
    trusting = f"{plain};ssl=true;{certificate.trust_store('jks')}"
    bad = [plain, f"{plain};{HTTP}", f"{plain};ssl=true", trusting.replace("ann-", "")]
    seen = ask_by_jdbc(
        "SELECT current_user()", [trusting, f"{trusting};{HTTP}", *bad], script=script
    )
    assert [line[:6] for line in seen] == ["ann"] * 2 + ["failed"] * len(bad)


def ask_as_site(folder, url):
    """All that is printed and logged when the URL is the private site."""
    with (
        (folder / "log").open("w") as log,
        with_passwords(folder, private={"url": url}).serve(stderr=log) as proxy,
    ):
        done = subprocess.run(
            [
                CLEAVE,
                "sql",
                "-u",
                f"{proxy.url};user=ann;password=ann-secret",
                "-e",
                "SELECT 6 * 7",
            ],
            capture_output=True,
            text=True,
        )
    return done.stdout + done.stderr + (folder / "log").read_text()


@pytest.mark.parametrize("transport", ["", HTTP])
@pytest.mark.parametrize(
    ("host", "parameters", "message"),
    [
        ("127.0.0.1", "ssl=true;sslTrustStore={pem}", "42\n"),
        ("localhost", "ssl=true;sslVerify=false", "42\n"),
        ("127.0.0.1", "ssl=true", "self-signed certificate"),
        ("localhost", "ssl=true;sslTrustStore={pem}", "hostname mismatch"),
        ("127.0.0.1", "", "Cannot reach the private site"),
    ],
)
def test_a_sites_certificate_is_verified(secured, tmp_path, transport, host, parameters, message):
    proxy, certificate = secured
    url = f"jdbc:hive2://{host}:{proxy.port}/;user=ann;password=ann-secret;{transport};"
    assert message in ask_as_site(tmp_path, url + parameters.format(pem=certificate.pem))


@pytest.mark.parametrize("transport", ["", HTTP])
def test_secrets_come_from_files_or_the_environment_and_are_never_shown(
    secured, tmp_path, transport, monkeypatch
):
    url = f"{secured[0].url};user=ann;ssl=true;sslVerify=false;{transport};password="
    (tmp_path / "password").write_text("ann-secret\r\n")
    monkeypatch.setitem(os.environ, "RIGHT", "ann-secret")
    monkeypatch.setitem(os.environ, "SPDLOG_LEVEL", "trace")
    for reference in ("${file:password}", "${env:RIGHT}"):
        printed = ask_as_site(tmp_path, url + reference)
        assert "42\n" in printed and "-secret" not in printed
    refused = ask_as_site(tmp_path, url + "old-secret")
    assert "Cannot log in to the private site" in refused and "-secret" not in refused
