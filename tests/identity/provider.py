"""An OpenID provider on loopback: discovery, a login page, the code flow with PKCE, and user info."""

import json
import secrets
import threading
import time
from base64 import urlsafe_b64encode
from contextlib import contextmanager
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

import jwt
from cryptography.hazmat.primitives.asymmetric import ec

CLIENT_ID, CLIENT_SECRET = "index-admin", "a secret for tests"
_PAGE = '<form method="post"><label>Subject <input name="subject"></label><button>Sign on</button></form>'


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, path = self.server, urlsplit(self.path).path
        if path == "/.well-known/openid-configuration":
            ends = {f"{name}_endpoint": f"{server.issuer}/{name}" for name in ("authorization", "token", "userinfo")}
            self.answer(200, {"issuer": server.issuer, "jwks_uri": f"{server.issuer}/keys", **ends})
        elif path == "/keys":
            self.answer(200, {"keys": [jwt.algorithms.ECAlgorithm.to_jwk(server.key.public_key(), as_dict=True)]})
        elif path == "/userinfo":
            subject = server.tokens[self.headers["Authorization"].removeprefix("Bearer ")]
            self.answer(200, {"sub": subject, **server.claims.get(subject, {})})
        else:
            self.answer(200, _PAGE)

    def do_POST(self):
        server, address = self.server, urlsplit(self.path)
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        if address.path == "/authorization":
            asked = dict(parse_qsl(address.query))
            server.codes[code := secrets.token_hex()] = asked | sent
            back = {"state": asked["state"]} | ({"code": code} if sent else {"error": "access_denied"})
            return self.answer(302, "", Location=f"{asked['redirect_uri']}?{urlencode(back)}")
        asked = server.codes.pop(sent["code"], {})
        challenge = urlsafe_b64encode(sha256(sent.get("code_verifier", "").encode()).digest()).rstrip(b"=").decode()
        given = (sent["client_id"], sent["client_secret"], sent["redirect_uri"], challenge)
        if given != (CLIENT_ID, CLIENT_SECRET, asked.get("redirect_uri"), asked.get("code_challenge")):
            return self.answer(400, {"error": "invalid_grant"})
        server.tokens[token := secrets.token_hex()] = asked["subject"]
        claims = {"iss": server.issuer, "aud": CLIENT_ID, "sub": asked["subject"], "exp": int(time.time()) + 600}
        identity = jwt.encode(claims | server.forged, server.key, "ES256")
        return self.answer(200, {"access_token": token, "token_type": "Bearer", "id_token": identity})

    def answer(self, status, body, **headers):
        self.send_response(status)
        self.send_header("Content-Type", "text/html" if isinstance(body, str) else "application/json")
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def log_message(self, *_):
        pass


@contextmanager
def openid_provider():
    """`claims` is its user info by subject, and `forged` replaces claims of the ID token."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.issuer, server.key = f"http://127.0.0.1:{server.server_port}", ec.generate_private_key(ec.SECP256R1())
        server.claims, server.forged, server.codes, server.tokens = {}, {}, {}, {}
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
