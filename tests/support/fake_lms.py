"""An LMS with the strictness that Moodle's and Canvas's sources show, and that can also be made to misbehave."""

import json
import threading
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from joserfc import jwt
from joserfc.jwk import KeySet, RSAKey

from grading.lti.keys import ToolKey
from grading.lti.launches import Launches
from grading.lti.platforms import moodle
from grading.lti.service import Lms
from grading.store import NotAllowed
from tests.support.course import LAB

LTI = "https://purl.imsglobal.org/spec/lti/claim/"
ROLE = "http://purl.imsglobal.org/vocab/lis/v2/membership"
SCORE = "https://purl.imsglobal.org/spec/lti-ags/scope/score"
ROSTER = "https://purl.imsglobal.org/spec/lti-nrps/scope/contextmembership.readonly"
CLIENT = "client-7"


@cache
def rsa_key(name):
    return RSAKey.generate_key(2048, {"kid": name})


class FakeLms:
    def __init__(self, url, store):
        self.url, self.store = url, store
        self.key = rsa_key("first")
        self.scopes = {SCORE, ROSTER}
        self.members = []
        self.scores = {}  # by column and user
        self.accepted = []
        self.calls = []
        self.status = None  # answers everything with this
        self.on_score = lambda: None  # called after storing a score; a status that it returns replaces the 200

    def connect(self, instructor):
        """Registered, and its course connected."""
        lms = Lms(self.store, instructor)
        lms.register(moodle(self.url, CLIENT))
        with suppress(NotAllowed):
            self.launch("t", "#Instructor")
        lms.connect(lms.courses()[-1].id)
        return lms

    def claims(self, nonce, subject="u1", role="#Learner", **changes):
        now = int(self.store.clock().timestamp())
        return {
            **{"iss": self.url, "aud": CLIENT, "sub": subject, "iat": now, "exp": now + 60, "nonce": nonce},
            **{"name": f"Student {subject}", "email": f"{subject}@example.org"},
            LTI + "version": "1.3.0",
            LTI + "message_type": "LtiResourceLinkRequest",
            LTI + "deployment_id": "3",
            LTI + "roles": [ROLE + role],
            LTI + "context": {"id": "12", "title": "Photovoltaics"},
            LTI + "resource_link": {"id": "5"},
            LTI + "custom": {"lab": LAB},
            "https://purl.imsglobal.org/spec/lti-ags/claim/endpoint": {"lineitem": f"{self.url}/column/1?type_id=3"},
            "https://purl.imsglobal.org/spec/lti-nrps/claim/namesroleservice": {
                "context_memberships_url": f"{self.url}/members"
            },
            **changes,
        }

    def sign(self, claims):
        return jwt.encode({"alg": "RS256", "kid": self.key.kid}, claims, self.key)

    def login(self):
        """The query with which the browser comes to the LMS."""
        login = Launches(self.store).begin({"iss": self.url, "login_hint": "2"}, "https://ivlab.test/lti/launch")
        return dict(parse_qsl(urlsplit(login.url).query))

    def launch(self, *who, **changes):
        query = self.login()
        return Launches(self.store).finish(query["state"], self.sign(self.claims(query["nonce"], *who, **changes)))

    def from_tool(self, token):
        return jwt.decode(token, KeySet.import_key_set(ToolKey(self.store).public_keys()), ["RS256"]).claims

    def answer(self, path, headers, body):
        self.calls.append(path)
        address, bearer = urlsplit(path), headers.get("Authorization", "").removeprefix("Bearer ").split()
        if self.status or not headers.get("User-Agent"):
            return self.status or 403, {}, {"Location": f"{self.url}/elsewhere"}
        if path == "/mod/lti/certs.php":
            return 200, {"keys": [self.key.as_dict(private=False)]}, {}
        if path == "/mod/lti/token.php":
            form = dict(parse_qsl(body.decode()))
            claims, now = self.from_tool(form["client_assertion"]), self.store.clock().timestamp()
            right = (claims["iss"], claims["sub"], claims["aud"]) == (CLIENT, CLIENT, self.url + path)
            if not (right and claims["jti"] and claims["iat"] <= now < claims["exp"]):
                return 400, {"error": "invalid_client"}, {}
            granted = " ".join(self.scopes & set(form["scope"].split()))
            return 200, {"access_token": granted or "none", "scope": granted, "expires_in": 60}, {}
        if address.path == "/members" and ROSTER in bearer:
            start = int(address.query or 0)
            more = {"Link": f'<{self.url}/members?{start + 50}>; rel="next"'} if start + 50 < len(self.members) else {}
            return 200, {"members": self.members[start : start + 50]}, more
        if address.path.endswith("/scores") and address.query == "type_id=3" and SCORE in bearer:
            return self._score(address.path.split("/")[2], headers, json.loads(body)), {}, {}
        return 401, {}, {}

    def _score(self, column, headers, score):
        if headers["Content-Type"] != "application/vnd.ims.lis.v1.score+json":
            return 415
        if "scoreGiven" in score and not score.get("scoreMaximum"):
            return 422
        second = int(datetime.fromisoformat(score["timestamp"]).timestamp())
        key = (column, score["userId"])
        if key in self.scores and second <= self.scores[key][1]:
            return 409
        graded = score["gradingProgress"] == "FullyGraded"
        self.scores[key] = (score["scoreGiven"] / score["scoreMaximum"] if graded else None, second)
        self.accepted.append(score)
        return self.on_score() or 200

    def share(self, subject="u1", column="1"):
        return self.scores.get((column, subject), (None,))[0]


@contextmanager
def fake_lms(store):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, content, headers = lms.answer(self.path, self.headers, body)
            self.send_response(status)
            for name, value in {"Content-Type": "application/json", **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(json.dumps(content).encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        lms = FakeLms(f"http://127.0.0.1:{server.server_port}", store)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield lms
        finally:
            server.shutdown()
