"""A loopback HTTP gateway in front of one of the tests' own servers, to record and to inject faults."""

import http.client
import threading
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

HANG_UP = "hang up"
OF_ONE_HOP = {"content-length", "transfer-encoding", "connection", "expect"}


@dataclass
class Call:
    method: str
    path: str
    headers: dict
    body: bytes


@dataclass
class Gateway:
    port: int = 0
    calls: list = field(default_factory=list)
    # May give a status, headers and a body of its own for a call, or HANG_UP.
    intercept: object = None
    added_headers: dict = field(default_factory=dict)
    ends_by_closing: bool = False


def forwarded(target, call):
    with closing(http.client.HTTPConnection("127.0.0.1", target)) as connection:
        kept = {k: v for k, v in call.headers.items() if k not in OF_ONE_HOP}
        connection.request(call.method, call.path, call.body, kept)
        reply = connection.getresponse()
        dropped = OF_ONE_HOP - ({"content-length"} if call.method == "HEAD" else set())
        headers = {k: v for k, v in reply.getheaders() if k.lower() not in dropped}
        return reply.status, headers, reply.read()


@contextmanager
def running_gateway(target):
    gateway = Gateway()

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def handle_any(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            headers = {name.lower(): value for name, value in self.headers.items()}
            call = Call(self.command, self.path, headers, body)
            gateway.calls.append(call)
            reply = (gateway.intercept and gateway.intercept(call)) or forwarded(target, call)
            self.close_connection = gateway.ends_by_closing or reply == HANG_UP
            if reply == HANG_UP:
                return
            status, headers, body = reply
            self.send_response_only(status)
            length = {} if gateway.ends_by_closing else {"Content-Length": len(body)}
            for name, value in (length | headers | gateway.added_headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        do_HEAD = do_GET = do_PUT = do_POST = do_DELETE = handle_any  # noqa: N815

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        gateway.port = server.server_port
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield gateway
        finally:
            server.shutdown()


def first_of(test, reply):
    """An `intercept` that gives the reply once, for the first call that passes the test."""
    replies = [reply]
    return lambda call: replies.pop() if replies and test(call) else None
