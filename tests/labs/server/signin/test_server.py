"""Signing in to a real server, over HTTP."""

from datetime import UTC, datetime, timedelta

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from grading.classroom import Classroom
from grading.store import Store
from grading.store.database import DATABASE_FILE
from tests.support.browser import RunningApp
from tests.support.signin import PASSWORD, classroom_of, member, setup_secret

NEW_PASSWORD = {"password": PASSWORD, "again": PASSWORD}
PUBLIC = "https://ivlab.example.edu"


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    with RunningApp(tmp_path_factory.mktemp("class"), "--classroom") as app:
        yield app
        assert "Traceback" not in app.output


@pytest.fixture(scope="module")
def classroom(app):
    with classroom_of(app) as classroom:
        member(classroom, "teacher", "instructor")
        yield classroom


def post(client, app, path, headers=None, **fields):
    return client.post(app.url + path, fields, headers=headers, allow_redirects=False)


def sign_in(client, app, username, password=PASSWORD, **more):
    return post(client, app, "/signin", username=username, password=password, **more)


def is_let_in(client, app, token=None):
    cookies = {app.cookie: token} if token else None
    return client.get(app.url, cookies=cookies, allow_redirects=False).status_code == 200


def opens_a_page(app, origin):
    try:
        with connect(f"ws://127.0.0.1:{app.port}/_stcore/stream", origin=origin, proxy=None, open_timeout=60):
            return True
    except InvalidStatus:
        return False


def test_the_first_instructor_needs_the_terminals_secret_and_it_works_once(tmp_path, client):
    with RunningApp(tmp_path, "--classroom") as app:
        form = client.get(app.url)
        assert form.url.endswith("/signin/setup")
        secret = setup_secret(app)
        assert secret not in form.text
        assert post(client, app, "/signin/setup", secret="0000", username="a", **NEW_PASSWORD).status_code == 403
        assert not is_let_in(client, app)
        assert post(client, app, "/signin/setup", secret=secret, username="a", **NEW_PASSWORD).status_code == 303
        assert is_let_in(client, app)
        assert post(client, app, "/signin/setup", secret=secret, username="b", **NEW_PASSWORD).status_code == 403
        app.restart()
        assert is_let_in(client, app)
        assert app.output.count("One-time secret") == 1


def test_a_stranger_gets_the_sign_in_and_nothing_else(app, classroom, client):
    assert client.get(f"{app.url}/review?submission=1").url == f"{app.url}/signin?next=%2Freview%3Fsubmission%3D1"
    assert client.get(f"{app.url}/media/0123.csv").status_code == 401
    assert client.get(f"{app.url}/_stcore/metrics").status_code == 401
    assert client.put(f"{app.url}/_stcore/upload_file/a/b").status_code == 401
    assert client.get(f"{app.url}/_stcore/health").status_code == 200
    assert not is_let_in(client, app, "made-up")


def test_the_cookie_is_hidden_from_scripts_and_ends_with_signing_out(app, classroom, client):
    member(classroom, "s01")
    response = sign_in(client, app, "s01", next="/first-curve?step=measure")
    assert response.headers["Location"] == "/first-curve?step=measure"
    assert {"HttpOnly", "SameSite=lax"} <= set(response.headers["Set-Cookie"].split("; "))
    token = client.cookies[app.cookie]
    client.get(f"{app.url}/signin/out")
    assert is_let_in(client, app), "a mere link must not sign anybody out"
    post(client, app, "/signin/out")
    assert app.cookie not in client.cookies
    assert not is_let_in(client, app, token)


def test_a_sign_in_expires(app, classroom, client):
    member(classroom, "s02")
    for hours_ago, still_good in ((11, True), (13, False)):
        then = datetime.now(UTC) - timedelta(hours=hours_ago)
        with Store(app.data_dir / DATABASE_FILE, clock=lambda then=then: then) as store:
            assert is_let_in(client, app, Classroom(store).access.sign_in("s02", PASSWORD).token) == still_good


def test_the_next_person_at_a_computer_ends_the_last_ones_sign_in(app, classroom, client):
    member(classroom, "s03")
    sign_in(client, app, "teacher")
    teachers = client.cookies[app.cookie]
    sign_in(client, app, "s03")
    assert classroom.access.user_for(teachers) is None


def test_joining_survives_a_slip_and_names_stay_text(app, classroom, client):
    code = classroom.terminal().people.add("s04", "<b>=1+1</b>").code
    slip = post(client, app, "/signin/join", code=code, password=PASSWORD, again="another one")
    assert "passwords differ" in slip.text
    assert code in slip.text
    assert PASSWORD not in slip.text
    welcome = post(client, app, "/signin/join", code=code.lower(), **NEW_PASSWORD)
    assert "&lt;b&gt;=1+1&lt;/b&gt;" in welcome.text
    assert "<b>" not in welcome.text
    assert is_let_in(client, app)
    assert post(client, app, "/signin/join", code=code, **NEW_PASSWORD).status_code == 403
    assert '"><b>' not in sign_in(client, app, '"><b>', next='"><b>').text


def test_changing_the_password_ends_other_sign_ins(app, classroom, client):
    elsewhere = member(classroom, "s05").token
    sign_in(client, app, "s05")
    new = {"password": "light and shade", "again": "light and shade"}
    assert post(client, app, "/signin/password", old="wrong", **new).status_code == 403
    assert post(client, app, "/signin/password", old=PASSWORD, **new).status_code == 200
    assert is_let_in(client, app)
    assert classroom.access.user_for(elsewhere) is None
    assert sign_in(client, app, "s05", new["password"]).status_code == 303


def test_a_forwarded_address_from_no_trusted_proxy_does_not_lift_the_limit(app, classroom, client):
    tries = [sign_in(client, app, "s06", "wrong", headers={"X-Forwarded-For": f"192.0.2.{n}"}) for n in range(6)]
    assert [one.status_code for one in tries] == [403] * 5 + [429]


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_sites_form_is_refused(app, classroom, client, headers):
    assert sign_in(client, app, "teacher", headers=headers).status_code == 403
    assert not client.cookies
    assert sign_in(client, app, "teacher", headers={"Origin": app.url}).status_code == 303


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"", 403), (b"username=\xff\x00&password=%ff%00", 403), (b"a" * 70_000, 413)],
    ids=["empty", "binary", "long"],
)
def test_a_garbled_form_is_refused(app, classroom, client, body, status):
    assert client.post(f"{app.url}/signin", body).status_code == status


def test_behind_a_proxy(tmp_path, client):
    arguments = ("--classroom", "--public-url", PUBLIC, "--trusted-proxy", "127.0.0.1")
    with RunningApp(tmp_path, *arguments) as app, classroom_of(app) as classroom:
        member(classroom, "teacher", "instructor")

        def through_proxy(password, **changes):
            usual = {"Host": "ivlab.example.edu", "Origin": PUBLIC, "X-Forwarded-For": "192.0.2.1"}
            return sign_in(client, app, "teacher", password, headers=usual | changes)

        assert through_proxy(PASSWORD, Host="elsewhere.example").status_code == 403
        assert through_proxy(PASSWORD, Origin="http://ivlab.example.edu").status_code == 403
        assert [through_proxy("wrong").status_code for _ in range(6)][-1] == 429
        cookie = through_proxy(PASSWORD, **{"X-Forwarded-For": "192.0.2.2"}).headers["Set-Cookie"]
        assert cookie.startswith("__Host-ivlab_session=")
        assert "Secure" in cookie.split("; ")


def test_self_study_needs_no_sign_in_and_is_closed_to_other_sites(tmp_path, client):
    with RunningApp(tmp_path) as app:
        page = client.get(app.url, headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"})
        assert (page.status_code, page.history, page.headers["X-Frame-Options"]) == (200, [], "DENY")
        assert client.get(app.url, headers={"Host": f"rebound.example:{app.port}"}).status_code == 403
        assert (
            client.get(app.url, headers={"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "no-cors"}).status_code
            == 403
        )
        assert opens_a_page(app, app.url)
        assert not opens_a_page(app, "http://localhost:1"), "Streamlit alone lets in any page served on loopback"
