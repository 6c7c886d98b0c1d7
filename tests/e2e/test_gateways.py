"""Cleave as a client behind a gateway. `cleave sql` has the client that the sites get."""

import base64
import time

import pytest

from support.cleave import Cleave
from support.gateway import HANG_UP, first_of, running_gateway


@pytest.fixture
def gateway(cleave):
    with cleave.serve() as proxy, running_gateway(proxy.port) as running:
        yield running


def ask(cleave, gateway, more="", sql="SELECT 40 + 2"):
    url = f"jdbc:hive2://127.0.0.1:{gateway.port}/;transportMode=http{more}"
    return cleave.attempt("sql", "-u", url, "-e", sql)


def named(method):
    return lambda call: method.encode() in call.body


def count(gateway, method):
    return len(list(filter(named(method), gateway.calls)))


@pytest.mark.parametrize(
    ("method", "status", "headers", "is_resent"),
    [
        ("GetOperationStatus", 503, {"Retry-After": "1"}, True),
        ("GetOperationStatus", 502, {}, True),
        ("ExecuteStatement", 429, {"Retry-After": "1"}, True),
        ("ExecuteStatement", 503, {}, False),
        ("FetchResults", 504, {"Retry-After": "1"}, False),
    ],
)
def test_a_call_is_resent_only_if_it_cannot_run_twice(
    cleave, gateway, method, status, headers, is_resent
):
    rows = b"\x00\x00\x27\x10\x00"  # Ends a request for rows, and not one for the log.
    wanted = named(method) if method != "FetchResults" else lambda call: rows in call.body
    gateway.intercept = first_of(wanted, (status, headers, b""))
    done = ask(cleave, gateway)
    assert ("42" in done.stdout) == is_resent, done.stderr
    assert is_resent or f"HTTP status {status}" in done.stderr


def test_a_reply_may_end_by_closing_the_connection(cleave, gateway):
    gateway.ends_by_closing = True
    assert "42" in ask(cleave, gateway).stdout


def test_a_call_on_another_connection_has_the_sticky_cookie(cleave, gateway):
    gateway.added_headers = {"Set-Cookie": "route=b; Path=/"}
    gateway.intercept = first_of(named("GetOperationStatus"), HANG_UP)
    assert ask(cleave, gateway).returncode == 1
    assert count(gateway, "CloseSession") == 1
    assert all("route=b" in call.headers["cookie"] for call in gateway.calls[1:])


def test_a_url_that_beeline_takes(cleave, gateway):
    more = (
        ";serviceDiscoveryMode=none;zooKeeperSSLEnable=false;hiveCreateAsExternalLegacy=true"
        ";kerberosEnableCanonicalHostnameCheck=false;http.cookie.team=a%20b"
        ";user=j%C3%B6rg;password=a%3Bb+100%"
    )
    assert "42" in ask(cleave, gateway, more).stdout
    first = gateway.calls[0]
    assert first.headers["cookie"] == "team=a b"
    assert base64.b64decode(first.headers["authorization"].split()[1]).decode() == "jörg:a;b+100%"
    assert b"set:hiveconf:hive.create.as.external.legacy" in first.body
    assert "no TLS" in ask(cleave, gateway, ";zooKeeperSSLEnable=true").stderr


def test_the_sites_cookies_do_not_go_with_a_clients_login(gateway, tmp_path):
    url = f"jdbc:hive2://127.0.0.1:{gateway.port}/;transportMode=http;user=service"
    site = {"url": f"{url};cookieName=sso;http.cookie.sso=token"}
    with Cleave(tmp_path / "front", private=site).session(user="ann") as client:
        assert client.rows("SELECT current_user()") == [("ann",)]
    logins = [call.headers for call in gateway.calls if "authorization" in call.headers]
    assert logins and not any("token" in headers.get("cookie", "") for headers in logins)


def test_a_site_may_take_longer_than_its_timeout_to_say_what_it_is(gateway, tmp_path):
    """A Kyuubi answers GetInfo only once its engine has started."""
    started = time.monotonic() + 5

    def hold_until_started(call):
        if named("GetInfo")(call):
            time.sleep(max(0, started - time.monotonic()))

    gateway.intercept = hold_until_started
    url = f"jdbc:hive2://127.0.0.1:{gateway.port}/;transportMode=http;user=service"
    with Cleave(tmp_path / "front", private={"url": url, "timeout": 1}).session() as client:
        assert client.rows("SELECT 40 + 2") == [(42,)]
    assert time.monotonic() > started
