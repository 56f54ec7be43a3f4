from urllib.parse import urljoin, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from grading.store import User
from labs.parts.site import Site, SiteError, public_origin
from labs.server import launcher
from labs.server.signin.downloads import Downloads
from labs.server.signin.oidc import Provider
from labs.server.signin.routes import local_path
from solver.errors import IvlabError


@pytest.mark.parametrize(
    ("url", "origin"),
    [
        ("https://IVlab.Example.edu:443/", "https://ivlab.example.edu"),
        ("http://[::1]:8080", "http://[::1]:8080"),
        ("https://bücher.example", "https://xn--bcher-kva.example"),
    ],
)
def test_the_public_address_is_written_as_a_browser_writes_it(url, origin):
    assert public_origin(url) == origin


@pytest.mark.parametrize(
    "url", ["ivlab.example.edu", "ftp://a.example", "https://a.example/ivlab", "https://a.example:x"]
)
def test_an_unusable_public_address_is_refused(url):
    with pytest.raises(SiteError, match="--public-url"):
        public_origin(url)


def test_a_class_on_the_network_is_served_under_any_name_but_only_to_its_own_pages():
    site = Site("0.0.0.0")
    assert site.serves("lab-pc:8501")
    assert site.is_own("http://lab-pc:8501", "lab-pc:8501")
    assert not site.is_own("http://lab-pc:8502", "lab-pc:8501")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"classroom": False, "public_url": "https://a.example"}, "Add --classroom"),
        ({"classroom": True, "trusted_proxies": ["*"]}, "no IP address"),
    ],
)
def test_unsafe_options_are_refused_before_anything_is_bound(options, cause, monkeypatch):
    monkeypatch.setattr(launcher, "choose_port", lambda *_: pytest.fail("too late"))
    with pytest.raises(IvlabError, match=cause):
        launcher.launch(host="127.0.0.1", port=None, open_browser=False, **options)


@given(st.text("/\\\t\n:@.?a%", max_size=8))
def test_signing_in_never_leads_to_another_site(wanted):
    as_a_browser_reads_it = local_path(wanted).replace("\\", "/").replace("\t", "").replace("\n", "")
    assert not as_a_browser_reads_it.startswith("//")
    assert urlsplit(urljoin("https://own.example/signin", as_a_browser_reads_it)).netloc == "own.example"


def test_the_universitys_sign_in_is_off_or_complete():
    assert Provider.from_environment({}) is None
    with pytest.raises(SiteError, match="IVLAB_OIDC_CLIENT_ID"):
        Provider.from_environment({"IVLAB_OIDC_ISSUER": "https://id.example"})
    with pytest.raises(SiteError, match="https"):
        Provider.from_environment({"IVLAB_OIDC_ISSUER": "http://id.example", "IVLAB_OIDC_CLIENT_ID": "ivlab"})


def test_typing_the_address_of_a_download_does_not_earn_it():
    owner, other = (User(id=n, username=f"s{n}", name="", role="student") for n in (1, 2))
    offer, echo, downloads, address = ForwardMsg(), ForwardMsg(), Downloads(), "/media/0123.csv"
    offer.delta.new_element.download_button.url = address
    echo.delta.new_element.text_input.default = address
    downloads.note(owner, offer.SerializeToString())
    downloads.note(other, echo.SerializeToString())
    assert downloads.was_offered(owner, address)
    assert not downloads.was_offered(other, address)
