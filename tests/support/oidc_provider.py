"""A small OpenID Connect provider on loopback. It signs in whoever `claims` describes, and checks its client."""

import base64
import hashlib
import json
import secrets
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

from joserfc import jwt
from joserfc.jwk import KeySet, RSAKey

CLIENT_ID, CLIENT_SECRET = "ivlab", "between-the-two-servers"


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def _reply(self, status, body=None, **headers):
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def do_GET(self):
        provider, address = self.server, urlsplit(self.path)
        if address.path == "/.well-known/openid-configuration":
            paths = {"authorization_endpoint": "authorize", "token_endpoint": "token", "jwks_uri": "keys"}
            self._reply(200, {"issuer": provider.url, **{key: f"{provider.url}/{to}" for key, to in paths.items()}})
        elif address.path == "/keys":
            self._reply(200, KeySet([provider.key]).as_dict(private=False))
        elif address.path == "/authorize":
            asked, code = dict(parse_qsl(address.query)), secrets.token_hex()
            provider.grants[code] = asked
            self._reply(302, Location=f"{asked['redirect_uri']}?{urlencode({'code': code, 'state': asked['state']})}")
        else:
            self._reply(404)

    def do_POST(self):
        provider = self.server
        sent = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        asked = provider.grants.pop(sent.get("code"), {})
        proof = base64.urlsafe_b64encode(hashlib.sha256(sent.get("code_verifier", "").encode()).digest())
        if (
            self.headers["Authorization"]
            != f"Basic {base64.b64encode(f'{CLIENT_ID}:{CLIENT_SECRET}'.encode()).decode()}"
            or (asked.get("code_challenge_method"), asked.get("code_challenge")) != ("S256", proof.decode().rstrip("="))
            or asked["redirect_uri"] != sent.get("redirect_uri")
        ):
            self._reply(400, {"error": "invalid_grant"})
            return
        now = int(time.time())
        claims = {"iss": provider.url, "aud": CLIENT_ID, "iat": now, "exp": now + 300, "nonce": asked["nonce"]}
        token = jwt.encode({"alg": "RS256", "kid": "only"}, claims | provider.claims, provider.signer)
        self._reply(200, {"access_token": "unused", "token_type": "Bearer", "id_token": token})


def new_key():
    return RSAKey.generate_key(2048, {"kid": "only"})


@contextmanager
def oidc_provider():
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as provider:
        provider.url = f"http://127.0.0.1:{provider.server_port}"
        provider.key = provider.signer = new_key()
        provider.grants, provider.claims = {}, {}
        provider.environment = {
            "IVLAB_OIDC_ISSUER": provider.url,
            "IVLAB_OIDC_CLIENT_ID": CLIENT_ID,
            "IVLAB_OIDC_CLIENT_SECRET": CLIENT_SECRET,
        }
        threading.Thread(target=provider.serve_forever, daemon=True).start()
        try:
            yield provider
        finally:
            provider.shutdown()
