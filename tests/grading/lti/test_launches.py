import base64
import json

import pytest
from joserfc import jwt
from joserfc.jwk import OctKey, RSAKey

from grading.lti import deep_links
from grading.lti.launches import Launches
from grading.lti.messages import role_of
from grading.lti.platforms import LmsError, canvas, moodle
from grading.lti.service import Lms
from grading.store import InvalidInput, NotAllowed
from tests.support.course import LAB, START, at_once, enrol
from tests.support.fake_lms import CLIENT, LTI, ROLE, rsa_key

NOW = START.timestamp()
DEEP = "https://purl.imsglobal.org/spec/lti-dl/claim/"


def test_a_launch_is_refused_unless_everything_about_it_is_right(platform, lms):
    faults = [
        ({"exp": NOW - 61}, "expired"),
        ({"iat": NOW + 61}, "future"),
        ({"iss": "https://other.test"}, "another LMS"),
        ({"aud": "client-8"}, "another tool"),
        ({"aud": [CLIENT, "client-8"]}, "another tool"),
        ({"aud": [CLIENT, "client-8"], "azp": "client-8"}, "another tool"),
        ({LTI + "context": {"id": "13"}}, "not connected"),
        ({LTI + "deployment_id": "4"}, "not connected"),
        ({LTI + "context": None}, "context"),
        ({LTI + "version": "1.1"}, "version"),
        ({"sub": ""}, "sub"),
        ({"exp": None}, "exp"),
    ]
    for changes, cause in faults:
        with pytest.raises(NotAllowed, match=cause):
            platform.launch(**changes)
    assert len(lms.courses()) == 1, "a student's launch offers no course"
    as_php_writes_it = {"aud": [CLIENT], LTI + "custom": [], LTI + "target_link_uri": f"https://a.test/?lab={LAB}"}
    assert platform.launch(**as_php_writes_it).claims.lab_id == LAB


def test_only_the_platforms_own_signature_counts(platform, lms, store):
    query = platform.login()
    claims = platform.claims(query["nonce"])
    head, _, signature = platform.sign(claims).split(".")

    def part(content):
        return base64.urlsafe_b64encode(json.dumps(content).encode()).decode().rstrip("=")

    impostor = RSAKey.import_key(rsa_key("impostor").as_pem(private=True))
    forged = [
        jwt.encode({"alg": "RS256", "kid": "first"}, claims, impostor),
        jwt.encode({"alg": "RS256", "kid": "unknown"}, claims, impostor),
        jwt.encode({"alg": "HS256", "kid": "first"}, claims, OctKey.import_key(platform.key.as_dict()["n"])),
        f"{part({'alg': 'none', 'kid': 'first'})}.{part(claims)}.",
        f"{head}.{part({**claims, 'sub': 'u2'})}.{signature}",
        f"{part([])}.{part(claims)}.{signature}",
        "nonsense",
    ]
    for token in forged:
        with pytest.raises(NotAllowed, match="signature"):
            Launches(store).finish(query["state"], token)
    assert Launches(store).finish(query["state"], platform.sign(claims))


def test_a_launch_is_good_once_and_only_for_its_own_login(platform, lms, store, clock):
    launches, query = Launches(store), platform.login()
    token = platform.sign(platform.claims(query["nonce"], exp=NOW + 86400))
    with pytest.raises(NotAllowed, match="another sign-in"):
        launches.finish(platform.login()["state"], token)
    outcomes = at_once(*[lambda: launches.finish(query["state"], token)] * 3)
    assert sum("used already" in str(outcome) for outcome in outcomes) == 2
    clock.advance(hours=1)
    platform.launch()  # which forgets the old nonces
    with pytest.raises(NotAllowed, match="too long"):
        launches.finish(query["state"], token)


def test_a_changed_key_is_fetched_but_not_for_every_bad_launch(platform, lms):
    platform.key = rsa_key("second")
    assert platform.launch()
    platform.key, platform.calls = rsa_key("impostor"), []
    with pytest.raises(NotAllowed, match="signature"):
        platform.launch()
    assert not platform.calls


def test_schools_that_share_an_issuer_are_told_apart_by_client(store, staff):
    lms = Lms(store, staff.user)
    for school in ("a", "b"):
        lms.register(canvas(f"https://{school}.test", school))
    request = {"iss": "https://canvas.instructure.com", "login_hint": "x", "lti_message_hint": "a b"}
    url = Launches(store).begin({**request, "client_id": "b"}, "https://ivlab.test/lti/launch").url
    assert "client_id=b&" in url and "lti_message_hint=a+b" in url and "response_mode=form_post" in url
    for client_id in ({}, {"client_id": "c"}):
        with pytest.raises(NotAllowed, match="not registered"):
            Launches(store).begin(request | client_id, "")


def test_only_an_instructor_sets_up_an_lms(lms, store, classroom):
    for role in ("student", "assistant"):
        theirs = Lms(store, enrol(classroom, role, role))
        calls = [theirs.platforms, theirs.courses, theirs.scores, theirs.send_now]
        calls += [lambda call=call: call(1) for call in (theirs.remove, theirs.connect, theirs.fetch_roster)]
        for call in [*calls, lambda theirs=theirs: theirs.register(moodle("https://a.test", "1"))]:
            with pytest.raises(NotAllowed):
                call()
    for address in ("", "lms.test", "http://lms.test", "https://a.test@b.test", "https://a.test:x", "file:///lms"):
        with pytest.raises(InvalidInput, match="https address"):
            lms.register(moodle(address, "1"))


def test_a_disconnected_course_or_removed_lms_lets_nobody_in(platform, lms):
    lms.connect(lms.courses()[0].id, False)
    with pytest.raises(NotAllowed, match="not connected"):
        platform.launch()
    lms.remove(lms.platforms()[0].id)
    with pytest.raises(NotAllowed, match="not registered"):
        platform.launch()


@pytest.mark.parametrize(
    ("roles", "expected"),
    [
        ([f"{ROLE}#Learner", "http://purl.imsglobal.org/vocab/lis/v2/institution/person#Instructor"], "student"),
        ([f"{ROLE}#Instructor", f"{ROLE}/Instructor#TeachingAssistant"], "assistant"),
        (["Instructor"], "instructor"),
        (["http://purl.imsglobal.org/vocab/lis/v2/system/person#Administrator"], None),
        ([f"{ROLE}#Mentor"], None),
    ],
)
def test_only_the_role_in_this_course_counts(roles, expected):
    assert role_of(roles) == expected


def test_staff_choose_labs_and_the_lms_gets_links_with_grade_columns(platform, lms, store):
    def request(role, url=f"{platform.url}/return"):
        settings = {"deep_link_return_url": url, "accept_multiple": True, "data": "opaque"}
        changes = {LTI + "message_type": "LtiDeepLinkingRequest", DEEP + "deep_linking_settings": settings}
        return deep_links.offer(store, platform.launch("t", role, **changes))

    with pytest.raises(NotAllowed, match="staff"):
        request("#Learner")
    with pytest.raises(LmsError, match="not at a registered address"):
        request("#Instructor", "https://other.test/return")
    url, message = deep_links.answer(store, request("#Instructor").note, [LAB, "angle"], "https://ivlab.test/go")
    claims = platform.from_tool(message)
    assert url == f"{platform.url}/return"
    assert [claims[k] for k in ("iss", "aud", LTI + "deployment_id", DEEP + "data")] == [
        CLIENT,
        platform.url,
        "3",
        "opaque",
    ]
    links = claims[DEEP + "content_items"]
    assert [link["custom"]["lab"] for link in links] == [LAB, "angle"]
    assert all(link["lineItem"]["scoreMaximum"] > 0 and "iframe" not in link for link in links)
    with pytest.raises(NotAllowed, match="not begun here"):
        deep_links.answer(store, platform.login()["state"], [LAB], "")
