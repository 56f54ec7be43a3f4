import pytest

from grading.lti import client
from grading.lti.accounts import Arrivals
from grading.lti.keys import KEY_SETTING
from grading.store.database import put
from grading.store.tables import settings
from tests.support.fake_lms import fake_lms, rsa_key


@pytest.fixture
def platform(store, monkeypatch):
    monkeypatch.setenv("NO_PROXY", "*")
    for fetch in (client._known_keys, client._recent_keys):  # A port may come again, with another key.
        fetch.cache_clear()
    with store.database.writing() as connection:  # Making a key for each test would take most of its time.
        put(connection, settings, key=KEY_SETTING, value=rsa_key("tool").as_pem(private=True).decode())
    with fake_lms(store) as running:
        yield running


@pytest.fixture
def lms(platform, staff):
    return platform.connect(staff.user)


@pytest.fixture
def arrivals(classroom):
    return Arrivals(classroom)


@pytest.fixture
def arrive(platform, lms, arrivals):
    return lambda *who, **changes: arrivals.read(arrivals.note(platform.launch(*who, **changes)))
