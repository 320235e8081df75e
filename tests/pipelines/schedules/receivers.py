"""Local servers that alerts can be sent to, and a plant whose log a test can change."""

import base64
import email
import json
import os
import socketserver
import ssl
import threading
from contextlib import contextmanager
from email.policy import default
from http.server import BaseHTTPRequestHandler

from tests.plant_logs import csv, stops

SECRET = "s3cr3t-t0ken"
STUDY = """
name: Press and weld
scenario:
  model: flow_line
  stations: [{name: Press, process_time: 1, buffer: 5}, {name: Weld, process_time: 1}]
simulation: {horizon: 20000, replications: 6}
data: {source: stops.csv, reasons: {Not scheduled: planned}}
"""


def write_log(folder, press_repair, weld_repair):
    plant = {"Press": {"Jam": (60, press_repair, 0.5)}, "Weld": {"Tip": (60, weld_repair, 0.5)}}
    (file := folder / "stops.csv").write_bytes(csv(stops(weeks=1, plant=plant)))
    os.utime(file, (0, 0))


def write_study(folder):
    write_log(folder, 6, 3)
    (file := folder / "line.yaml").write_text(STUDY, encoding="utf-8")
    return file


class Webhook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.status == 200:
            self.server.received.append({**body, "path": self.path})
        self.send_response(self.server.status)
        self.end_headers()

    def log_message(self, *arguments):
        pass


class Mail(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        self.converse()

    def converse(self):
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.received.append(email.message_from_bytes(text, policy=default))
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


class SecureMail(Mail):
    """It takes mail only after STARTTLS and a sign-in, and turns it away while its server's status is not 200."""

    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        self.rfile.readline()
        self.wfile.write(b"250-hello\r\n250 STARTTLS\r\n")
        assert self.rfile.readline().upper().startswith(b"STARTTLS")
        self.wfile.write(b"220 go on\r\n")
        with self.server.tls.wrap_socket(self.request, server_side=True) as secure:
            self.rfile, self.wfile = secure.makefile("rb"), secure.makefile("wb", 0)
            self.rfile.readline()
            self.wfile.write(b"250-hello\r\n250 AUTH PLAIN\r\n")
            assert base64.b64decode(self.rfile.readline().split()[-1]).endswith(SECRET.encode())
            self.wfile.write(b"235 welcome\r\n" if self.server.status == 200 else b"454 try later\r\n")
            if self.server.status == 200:
                self.converse()


def certified(authority):
    """A server's SSL context, with a certificate for loopback from this `trustme.CA`."""
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1", "localhost").configure_cert(context)
    return context


@contextmanager
def listening(handler, tls=None):
    """With `tls`, an SSL context, it speaks TLS from the first byte."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), handler) as server:
        server.daemon_threads = True
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True, do_handshake_on_connect=False)
        server.handle_error = lambda *_: None
        server.received, server.status, server.port = [], 200, server.server_address[1]
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
