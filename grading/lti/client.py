"""Every call that ivlab makes to an LMS: for its keys, for an access token, for the roster, and with a score."""

import json
import secrets
import threading
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests
from cachetools import TTLCache, cached

from grading.lti.keys import ToolKey
from grading.lti.platforms import LmsError, Platform

SCORE_SCOPE = "https://purl.imsglobal.org/spec/lti-ags/scope/score"
ROSTER_SCOPE = "https://purl.imsglobal.org/spec/lti-nrps/scope/contextmembership.readonly"
TIMEOUT_S = 15
MAX_BYTES = 20_000_000
MAX_ROSTER_PAGES = 500


class LmsAway(LmsError):
    """No call to this LMS is likely to succeed just now."""


def _call(platform: Platform, method: str, url: str, headers: dict[str, str], data: Any = None) -> tuple[Any, str]:
    """The answer's JSON, or `None` if it has none, and the address of its next page."""
    options: dict[str, Any] = {"timeout": TIMEOUT_S, "allow_redirects": False, "stream": True, "data": data}
    headers = {"User-Agent": "ivlab", "Accept": "application/json", **headers}
    body = b""
    try:
        with requests.request(method, platform.require_own(url), headers=headers, **options) as answer:
            for chunk in answer.iter_content(1 << 16):
                body += chunk
                if len(body) > MAX_BYTES:
                    raise LmsError("The LMS's answer is absurdly long.")
    except requests.exceptions.SSLError:
        raise LmsAway(f"The certificate of {urlsplit(url).netloc} cannot be verified.") from None
    except requests.RequestException:
        raise LmsAway(f"{urlsplit(url).netloc} does not answer.") from None
    status = answer.status_code
    if status in (408, 429, 502, 503, 504):
        raise LmsAway(f"{urlsplit(url).netloc} is down or busy (status {status}).")
    if status >= 300:
        said = "" if "html" in answer.headers.get("Content-Type", "") else body[:200].decode(errors="replace")
        raise LmsError(f"The LMS refused with status {status}. {said}".strip())
    following = answer.links.get("next", {}).get("url")
    try:
        return json.loads(body), urljoin(url, following) if following else ""
    except (ValueError, RecursionError):
        return None, ""


def _fetch_keys(platform: Platform) -> list[dict[str, Any]]:
    content, _ = _call(platform, "GET", platform.keys_url, {})
    keys = content.get("keys") if isinstance(content, dict) else None
    if not isinstance(keys, list):
        raise LmsError(f"{platform.keys_url} holds no keys. Check the key set's address in the set-up.")
    return [key for key in keys if isinstance(key, dict)]


# An LMS changes its key now and then, so an unknown one is looked up again; but not for every bad launch.
_known_keys = cached(TTLCache(32, 3600), lock=threading.Lock())(_fetch_keys)
_recent_keys = cached(TTLCache(32, 10), lock=threading.Lock())(_fetch_keys)


def public_key(platform: Platform, key_id: object) -> dict[str, Any] | None:
    for keys in (_known_keys, _recent_keys):
        if found := [key for key in keys(platform) if key.get("kid") == key_id]:
            return found[0]
    return None


class Services:
    """A short series of calls to one LMS. Access tokens are not kept beyond it."""

    def __init__(self, platform: Platform, key: ToolKey) -> None:
        self._platform = platform
        self._key = key
        self._tokens: TTLCache[str, str] = TTLCache(2, 50)  # the shortest that an LMS grants is a minute

    def members(self, url: str) -> Iterator[dict[str, Any]]:
        for _ in range(MAX_ROSTER_PAGES):
            headers = {"Accept": "application/vnd.ims.lti-nrps.v2.membershipcontainer+json"}
            page, url = _call(self._platform, "GET", url, headers | self._authorised(ROSTER_SCOPE, "read the roster"))
            if not isinstance(page, dict) or not isinstance(page.get("members"), list):
                raise LmsError("The LMS's answer is not a roster.")
            yield from (member for member in page["members"] if isinstance(member, dict))
            if not url:
                return
        raise LmsError("The LMS's roster does not end.")

    def send_score(
        self, column_url: str, subject: str, share: float | None, submitted_at: datetime | None, stamp: datetime
    ) -> None:
        """A `share` of `None` takes an earlier score back. The LMS scales a share to its own column's points."""
        score: dict[str, Any] = {"userId": subject, "timestamp": stamp.isoformat(timespec="milliseconds")}
        if share is None:
            score |= {"activityProgress": "Submitted", "gradingProgress": "Pending"}
        else:
            score |= {"activityProgress": "Completed", "gradingProgress": "FullyGraded"}
            score |= {"scoreGiven": round(100 * share, 4), "scoreMaximum": 100}
        # Without this, Canvas counts each score as a further attempt, handed in on the day that it was marked.
        handed_in = {"submitted_at": submitted_at.isoformat(timespec="milliseconds")} if submitted_at else {}
        score["https://canvas.instructure.com/lti/submission"] = {"new_submission": False, **handed_in}
        parts = urlsplit(column_url)  # Moodle's has a query, which stays last.
        url = parts._replace(path=parts.path.rstrip("/") + "/scores").geturl()
        headers = {"Content-Type": "application/vnd.ims.lis.v1.score+json", "Accept": "*/*"}
        _call(self._platform, "POST", url, headers | self._authorised(SCORE_SCOPE, "send scores"), json.dumps(score))

    def _authorised(self, scope: str, action: str) -> dict[str, str]:
        token = self._tokens.get(scope) or self._new_token(scope, action)
        self._tokens.setdefault(scope, token)
        return {"Authorization": f"Bearer {token}"}

    def _new_token(self, scope: str, action: str) -> str:
        client, url = self._platform.client_id, self._platform.token_url
        request = {
            "grant_type": "client_credentials",
            "client_assertion_type": "urn:ietf:params:oauth:client-assertion-type:jwt-bearer",
            "client_assertion": self._key.sign({"iss": client, "sub": client, "aud": url, "jti": secrets.token_hex()}),
            "scope": scope,
        }
        try:
            granted, _ = _call(self._platform, "POST", url, {}, request)
        except LmsAway:
            raise
        except LmsError as error:
            raise LmsAway(f"{error} Check the client ID, and that the LMS can fetch ivlab's key set.") from None
        if not isinstance(granted, dict) or not isinstance(granted.get("access_token"), str):
            raise LmsAway("The LMS gave no access token. Check the token address in the set-up.")
        # Moodle grants what it may, and says nothing of the rest.
        if scope not in str(granted.get("scope", scope)).split():
            raise LmsAway(f"The LMS does not let ivlab {action}. Switch that service on in its settings for the tool.")
        return str(granted["access_token"])
