from urllib.parse import parse_qsl, urlsplit

import pytest
import requests

from labs.parts.site import Site
from tests.support.browser import RunningApp
from tests.support.course import LAB
from tests.support.fake_lms import fake_lms
from tests.support.signin import classroom_of, member

FROM_THE_LMS = {"Origin": "https://lms.test", "Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with (
        pytest.MonkeyPatch.context() as patch,
        RunningApp(tmp_path_factory.mktemp("class"), "--classroom", env={"NO_PROXY": "*"}) as app,
        classroom_of(app) as classroom,
        fake_lms(classroom.store) as platform,
    ):
        patch.setenv("NO_PROXY", "*")
        platform.connect(member(classroom, "teacher", "instructor").user)
        yield app, classroom, platform
        assert "Traceback" not in app.output


def ask(method, url, **options):
    return requests.request(method, url, allow_redirects=False, timeout=60, **options)


def signed_launch(app, platform, subject):
    """What the LMS has the browser post, and the cookies of the browser that began."""
    login = ask("POST", f"{app.url}/lti/login", data={"iss": platform.url, "login_hint": "2"}, headers=FROM_THE_LMS)
    assert {"Secure", "SameSite=none", "HttpOnly"} <= set(login.headers["Set-Cookie"].split("; "))
    query = dict(parse_qsl(urlsplit(login.headers["Location"]).query))
    assert query["redirect_uri"] == f"{app.url}/lti/launch"
    return {"state": query["state"], "id_token": platform.sign(platform.claims(query["nonce"], subject))}, login.cookies


def test_a_launch_signs_in_the_browser_that_began_it_and_ends_the_last_persons_sign_in(site):
    app, classroom, platform = site
    form, _ = signed_launch(app, platform, "u1")
    elsewhere = ask("POST", f"{app.url}/lti/launch", data=form, headers=FROM_THE_LMS)
    assert elsewhere.status_code == 403 and not elsewhere.cookies

    form, cookies = signed_launch(app, platform, "u1")
    launched = ask("POST", f"{app.url}/lti/launch", data=form, headers=FROM_THE_LMS, cookies=dict(cookies))
    earlier = member(classroom, "s09", email="s09@example.org").token
    entered = ask("GET", f"{app.url}/lti/enter", cookies={**launched.cookies, app.cookie: earlier})
    assert entered.headers["Location"] == f"/{LAB}"
    assert classroom.access.user_for(entered.cookies[app.cookie]).name == "Student u1"
    assert classroom.access.user_for(earlier) is None
    assert ask("GET", f"{app.url}/lti/enter", cookies=dict(launched.cookies)).status_code == 403
    assert ask("POST", f"{app.url}/lti/launch", data=form, cookies=dict(cookies)).status_code == 403


def test_only_the_steps_that_need_it_are_open_to_other_sites_and_frames(site):
    app, _, platform = site
    login = {"iss": platform.url, "login_hint": '"><script>'}
    framed = ask("GET", f"{app.url}/lti/login", params=login, headers={**FROM_THE_LMS, "Sec-Fetch-Dest": "iframe"})
    assert 'target="_blank"' in framed.text and "<script>" not in framed.text
    assert "X-Frame-Options" not in framed.headers
    linking = ask("POST", f"{app.url}/lti/enter", data={"way": "new"}, headers=FROM_THE_LMS)
    assert "another web site" in linking.text and linking.headers["X-Frame-Options"] == "DENY"
    (key,) = ask("GET", f"{app.url}/lti/jwks").json()["keys"]
    assert set(key) == {"kty", "n", "e", "kid", "alg", "use"}
    for path in ("login", "launch", "choose", "enter"):
        assert (
            ask("POST", f"{app.url}/lti/{path}", data={"id_token": "é", "state": "\0", "note": "."}).status_code == 403
        )


def test_two_courses_on_one_host_name_their_cookies_apart():
    direct = [Site(port=port) for port in (8501, 8502)]
    proxied = [Site(origin=origin, port=8501) for origin in ("https://a.test", "https://a.test:8443")]
    assert len({site.cookie() for site in direct + proxied}) == 4
    assert Site(origin="https://a.test", port=8502).cookie() == proxied[0].cookie() == "__Host-ivlab_session"
