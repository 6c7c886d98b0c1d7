"""A client that garbles, stalls or oversteps costs only its own connection."""

import socket
import struct
from contextlib import ExitStack, suppress

import pytest
from TCLIService import ttypes

from support.cleave import Cleave
from support.client import SqlError, checked, http_transport
from support.hive import eventually

MB = 1 << 20
CALL = b"\x80\x01\x00\x01\x00\x00\x00\x07GetInfo\x00\x00\x00\x00"
POST = b"POST /cliservice HTTP/1.1\r\nAuthorization: Basic YTpi\r\n"


def sasl(status, payload):
    return struct.pack(">BI", status, len(payload)) + payload


def frame(payload, size=None):
    return struct.pack(">I", size or len(payload)) + payload


def string_field(size):
    return struct.pack(">BHI", 11, 1, size)


LOGIN = sasl(1, b"PLAIN") + sasl(2, b"\0user\0password")


@pytest.fixture(scope="module")
def proxy(tmp_path_factory):
    with Cleave(tmp_path_factory.mktemp("bad"), limits={"stall_seconds": 1}).serve() as running:
        yield running


def connect(proxy):
    return socket.create_connection(("127.0.0.1", proxy.port), timeout=60)


def until_closed(connection):
    reply = b""
    with suppress(ConnectionResetError):
        while piece := connection.recv(MB):
            reply += piece
    return reply


CASES = {
    "silence": (b"", b""),
    "noise": (b"\xff\xfe\xfd", b""),
    "tls_unasked": (b"\x16\x03\x01\x00\x05hello", b""),
    "huge_name": (b"\x80\x01\x00\x01\x7f\xff\xff\xff", b""),
    "huge_string": (CALL + string_field(101 * MB), b""),
    "huge_list": (CALL + struct.pack(">BHBI", 15, 1, 10, 2**31 - 1), b""),
    "deep_structs": (CALL + b"\x0c\x00\x01" * 5000, b""),
    "unknown_kind": (CALL[:3] + b"\xf6" + CALL[4:] + b"\0", b""),
    "unknown_type": (CALL + b"\x63\x00\x01", b""),
    "truncated_call": (CALL + string_field(10) + b"abc", b""),
    "huge_login": (b"\x01\x7f\xff\xff\xff", b""),
    "half_a_login": (sasl(1, b"PLAIN"), b""),
    "unknown_mechanism": (sasl(1, b"CRAM-MD5"), b"Unsupported mechanism"),
    "no_kerberos": (sasl(1, b"GSSAPI"), b"has no Kerberos"),
    "no_password": (sasl(1, b"PLAIN") + sasl(2, b"\0user\0"), b"a user and a password"),
    "truncated_frame": (LOGIN + frame(CALL, 500), b""),
    "huge_frame": (LOGIN + frame(CALL + string_field(2**31 - 1), 2**32 - 1), b""),
    "garbled_frame": (LOGIN + frame(b"not thrift at all"), b""),
    "wrong_path": (b"GET / HTTP/1.1\r\n\r\n", b"404 Not Found"),
    "wrong_method": (b"GET /cliservice HTTP/1.1\r\n\r\n", b"405 Method"),
    "garbled_http": (b"POST\0\0\0\r\n\r\n", b"400 Bad"),
    "huge_body": (POST + b"Content-Length: 999999999\r\n\r\n", b"400 Bad"),
    "two_lengths": (POST + b"Content-Length: 1\r\nContent-Length: 2\r\n\r\n", b"400 Bad"),
    "truncated_body": (POST + b"Content-Length: 50\r\n\r\nabc", b""),
    "garbled_body": (POST + b"Content-Length: 3\r\n\r\nabc", b"not one Thrift message"),
    "web_page": (POST + b"Origin: http://example.com\r\n\r\n", b"403 Forbidden"),
    "no_http_login": (b"POST /cliservice HTTP/1.1\r\n\r\n", b"401 Unauthorized"),
}


def test_each_is_dropped_and_an_idle_client_is_not(proxy):
    with proxy.connect() as client, ExitStack() as stack:
        connections = {name: stack.enter_context(connect(proxy)) for name in CASES}
        for name, (sent, _) in CASES.items():
            connections[name].sendall(sent)
        for name, (_, reply) in CASES.items():
            assert reply in until_closed(connections[name]), name
        assert client.rows("SELECT 1") == [(1,)]


def test_endless_headers_are_cut_off(proxy):
    with connect(proxy) as bad, pytest.raises(ConnectionError):
        bad.sendall(POST)
        for _ in range(100):
            bad.sendall(b"A: " + b"a" * MB + b"\r\n")


def test_a_client_that_stops_reading_loses_its_session(proxy):
    stalled = proxy.connect(auth="NOSASL")
    operation = stalled.start(
        "SELECT repeat('x', 9999) FROM (SELECT explode(split(space(9999), ''))) t"
    )
    stalled.rpc.send_FetchResults(ttypes.TFetchResultsReq(operation, maxRows=10000))
    with proxy.connect() as client:
        request = ttypes.TGetOperationStatusReq(operation)
        eventually(lambda: client.rpc.GetOperationStatus(request).status.errorMessage)
    stalled.connection._transport.close()


def test_large_calls_share_a_bounded_memory(cleave):
    with cleave.serve() as proxy, proxy.connect() as client, ExitStack() as stack:
        held = 0
        with pytest.raises(ConnectionError):
            for _ in range(10):
                stack.enter_context(connect(proxy)).sendall(
                    CALL + string_field(99 * MB) + bytes(90 * MB)
                )
                held += 90
        assert 400 < held < 600
        assert client.rows("SELECT 1") == [(1,)]


def test_connections_beyond_the_limit_are_turned_away(tmp_path):
    with Cleave(tmp_path, limits={"connections": 2}).serve() as proxy:
        with proxy.connect() as client, proxy.connect(), connect(proxy) as third:
            with suppress(ConnectionError):
                third.sendall(LOGIN)
            assert until_closed(third) == b""
            assert client.rows("SELECT 1") == [(1,)]


@pytest.mark.parametrize("transport", ["NONE", "NOSASL", "http"])
def test_handles_are_only_their_owners(proxy, transport):
    def connect_as(user):
        if transport == "http":
            return proxy.connect(thrift_transport=http_transport(proxy.port, user))
        return proxy.connect(user=user, auth=transport)

    with proxy.connect(user="ann") as ann, connect_as("bob") as bob:
        operation = ann.start("SELECT 'hers'")
        for (
            call
        ) in "GetOperationStatus GetResultSetMetadata CancelOperation CloseOperation".split():
            with pytest.raises(SqlError, match="Invalid OperationHandle"):
                checked(getattr(bob.rpc, call)(getattr(ttypes, f"T{call}Req")(operation)))
        with pytest.raises(SqlError, match="Invalid OperationHandle"):
            bob.fetch(operation)
        bob.session = ann.session
        with pytest.raises(SqlError, match="Invalid SessionHandle"):
            bob.run("SELECT 1")
        with pytest.raises(SqlError, match="Invalid SessionHandle"):
            checked(bob.rpc.CloseSession(ttypes.TCloseSessionReq(ann.session)))
        assert ann.fetch(operation) == [("hers",)]
