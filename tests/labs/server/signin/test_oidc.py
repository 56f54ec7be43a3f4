"""The university's sign-in, against a provider on loopback."""

import pytest

from tests.support.browser import RunningApp
from tests.support.oidc_provider import new_key, oidc_provider
from tests.support.signin import classroom_of, member

KNOWN = {"sub": "known", "email": "s01@example.org", "email_verified": True}


@pytest.fixture(scope="module")
def provider():
    with oidc_provider() as provider:
        yield provider


@pytest.fixture(scope="module")
def app(provider, tmp_path_factory):
    with RunningApp(tmp_path_factory.mktemp("class"), "--classroom", env=provider.environment) as app:
        yield app
        assert "Traceback" not in app.output


@pytest.fixture(scope="module")
def classroom(app):
    with classroom_of(app) as classroom:
        member(classroom, "teacher", "instructor", email="teacher@example.org")
        classroom.terminal().people.add("s01", email=KNOWN["email"])
        yield classroom


@pytest.fixture
def signed_in(client, classroom, app):
    return lambda: getattr(classroom.access.user_for(client.cookies.get(app.cookie)), "username", None)


def way_back(client, app):
    """The address to which the provider sends the browser."""
    to_provider = client.post(f"{app.url}/signin/oidc", allow_redirects=False).headers["Location"]
    return client.get(to_provider, allow_redirects=False).headers["Location"]


def test_a_verified_address_on_the_roster_signs_in(app, provider, client, signed_in):
    assert "Continue with your university account" in client.get(f"{app.url}/signin").text
    provider.claims = KNOWN
    assert client.post(f"{app.url}/signin/oidc", {"next": "/playground"}).url == f"{app.url}/playground"
    assert signed_in() == "s01"


def test_what_the_provider_does_not_vouch_for_needs_a_join_code_once(app, provider, classroom, client, signed_in):
    code = classroom.terminal().people.add("s02").code
    provider.claims = {"sub": "new", "email": "teacher@example.org", "preferred_username": "s02"}
    assert "Link your account" in client.post(f"{app.url}/signin/oidc").text
    assert "code is wrong" in client.post(f"{app.url}/signin/oidc", {"code": "0000"}).text
    assert signed_in() is None
    client.post(f"{app.url}/signin/oidc", {"code": code})
    client.cookies.clear()
    client.post(f"{app.url}/signin/oidc")
    assert signed_in() == "s02"


@pytest.mark.parametrize(
    "fault",
    [{"nonce": "another"}, {"aud": "another", "azp": "ivlab"}, {"iss": "https://another.example"}, {"exp": 1000}],
    ids=lambda fault: next(iter(fault)),
)
def test_a_token_that_is_not_for_this_sign_in_is_refused(app, provider, client, signed_in, fault):
    provider.claims = KNOWN | fault
    assert "could not be verified" in client.post(f"{app.url}/signin/oidc").text
    assert signed_in() is None


def test_a_token_with_a_wrong_signature_is_refused(app, provider, client, signed_in, monkeypatch):
    provider.claims = KNOWN
    monkeypatch.setattr(provider, "signer", new_key())
    assert "could not be verified" in client.post(f"{app.url}/signin/oidc").text
    assert signed_in() is None


def test_an_answer_counts_only_in_the_browser_that_asked(app, provider, client, signed_in):
    provider.claims = KNOWN
    anothers = way_back(client, app)
    client.cookies.clear()
    assert "another browser" in client.get(anothers).text
    own = way_back(client, app)
    assert "another browser" in client.get(anothers).text
    anothers_code_with_own_state = f"{anothers.split('&')[0]}&{own.split('&')[1]}"
    assert "could not be verified" in client.get(anothers_code_with_own_state).text
    assert signed_in() is None


def test_a_provider_that_fails_gives_a_message(app, provider, client, signed_in, monkeypatch):
    monkeypatch.setattr(provider, "url", f"{provider.url}/moved")
    assert "cannot be reached" in client.post(f"{app.url}/signin/oidc").text
