"""Deep linking: an instructor picks labs from inside the LMS, which then makes a link and a grade column for each."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from exercises.lab import Lab
from grading.lti.keys import ToolKey
from grading.lti.launches import Launch
from grading.lti.messages import CLAIM, DEEP_LINK_CLAIM
from grading.lti.platforms import load_platform
from grading.store import InvalidInput, NotAllowed, Store
from grading.store.settings import load_course


@dataclass(frozen=True)
class Offer:
    """`note` must come back with the choice."""

    labs: Sequence[Lab]
    several: bool
    note: str


def offer(store: Store, launch: Launch) -> Offer:
    request = launch.claims.deep_linking
    if launch.claims.person.role not in ("instructor", "assistant") or request is None:
        raise NotAllowed("Only the course's staff can add a lab to the LMS.")
    content = {
        "platform": launch.platform.id,
        "deployment": launch.claims.deployment,
        "url": launch.platform.require_own(request.deep_link_return_url),
        "data": request.data,
    }
    with store.database.reading() as connection:
        labs = load_course(connection).assigned_labs()
    return Offer(labs, request.accept_multiple, ToolKey(store).seal("deep link", content))


def answer(store: Store, note: str, lab_ids: Sequence[str], launch_url: str) -> tuple[str, str]:
    """The LMS's address to which the browser must post, and the signed message."""
    key = ToolKey(store)
    request = key.unseal("deep link", note)
    with store.database.reading() as connection:
        platform, course = load_platform(connection, request["platform"]), load_course(connection)
    labs = [lab for lab in course.assigned_labs() if lab.id in lab_ids]
    if not labs:
        raise InvalidInput("No lab was chosen. Go back, and choose one.")
    message = {
        "iss": platform.client_id,
        "aud": platform.issuer,
        "nonce": secrets.token_hex(),
        CLAIM + "message_type": "LtiDeepLinkingResponse",
        CLAIM + "version": "1.3.0",
        CLAIM + "deployment_id": request["deployment"],
        DEEP_LINK_CLAIM + "content_items": [_link(lab, launch_url) for lab in labs],
        **({} if request["data"] is None else {DEEP_LINK_CLAIM + "data": request["data"]}),
    }
    return request["url"], key.sign(message)


def _link(lab: Lab, launch_url: str) -> dict[str, Any]:
    return {
        "type": "ltiResourceLink",
        "title": lab.title,
        "text": lab.summary,
        # Named twice: the address survives a copy of the LMS course, and the parameter an edit of the address.
        "url": f"{launch_url}?{urlencode({'lab': lab.id})}",
        "custom": {"lab": lab.id},
        "window": {"targetName": "_blank"},
        "lineItem": {"label": lab.title, "scoreMaximum": lab.max_score, "resourceId": lab.id},
    }
