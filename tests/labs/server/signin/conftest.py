import pytest
import requests


@pytest.fixture
def client():
    """Keeps cookies as a browser does."""
    with requests.Session() as session:
        session.trust_env = False
        yield session
