"""A webhook endpoint and a mail server, on loopback ports of their own."""

import json
import socketserver
import threading
from contextlib import contextmanager, suppress
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler


class _Server(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, handler, tls):
        super().__init__(("127.0.0.1", 0), handler)
        self.received, self.answers, self.logins, self.tls = [], [], [], tls
        self.port, self.stopping = self.server_address[1], threading.Event()

    def handle_error(self, request, client_address):
        """Clients hang up on purpose here."""


class Endpoint(_Server):
    """Each of `answers` is a status, or a function that answers; after them it says 204."""

    def __init__(self, tls=None):
        super().__init__(_Webhook, tls)
        self.origin = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"
        self.url = f"{self.origin}/hook?token=1"

    @property
    def titles(self):
        return [json.loads(body)["data"]["title"] for _, body in self.received]


class _Webhook(BaseHTTPRequestHandler):
    def setup(self):
        if self.server.tls:
            self.request = self.server.tls.wrap_socket(self.request, server_side=True)
        super().setup()

    def do_POST(self):
        self.server.received.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        answer = self.server.answers.pop(0) if self.server.answers else 204
        if callable(answer):
            with suppress(OSError):
                answer(self)
        else:
            self.send_response(answer)
            self.end_headers()

    def log_message(self, *_):
        pass


class MailServer(_Server):
    """Each of `answers` is the reply to a recipient. With `tls` it offers STARTTLS, and then a login.

    Each of `verdicts` is the reply to a whole message. With `drips` the greeting never ends.
    """

    def __init__(self, tls=None):
        super().__init__(_Smtp, tls)
        self.verdicts, self.drips = [], False


class _Smtp(socketserver.StreamRequestHandler):
    def handle(self):
        server, recipients = self.server, []
        while server.drips and not server.stopping.wait(0.05):
            self.say("220-nearly")
        self.say("220 ready")
        while line := self.rfile.readline().decode().strip():
            verb = line.split()[0].upper()
            if verb == "EHLO" and server.tls:
                self.say("250-hello\r\n250-STARTTLS\r\n250 AUTH PLAIN")
            elif verb == "STARTTLS" and server.tls:
                self.say("220 go on")
                self.request = server.tls.wrap_socket(self.request, server_side=True)
                self.setup()
            elif verb == "AUTH":
                server.logins.append(line.split()[-1])
                self.say("235 welcome")
            elif verb == "RCPT":
                recipients.append(line.partition(":")[2].strip("<>"))
                self.say(server.answers.pop(0) if server.answers else "250 ok")
            elif verb == "DATA":
                self.say("354 go on")
                content = b"".join(iter(self.rfile.readline, b".\r\n"))
                server.received.append((recipients, message_from_bytes(content, policy=policy.default)))
                self.say(server.verdicts.pop(0) if server.verdicts else "250 taken")
            else:
                self.say("221 bye" if verb == "QUIT" else "250 ok")

    def say(self, text):
        self.wfile.write(f"{text}\r\n".encode())


@contextmanager
def running(server):
    with server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.stopping.set()
            server.shutdown()
