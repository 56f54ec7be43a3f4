import pytest

from grading.classroom import Classroom
from grading.store import Store
from tests.support.course import Clock, enrol
from tests.support.postgres import postgres_cluster


@pytest.fixture(scope="session")
def cluster():
    with postgres_cluster() as running:
        yield running


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return str(tmp_path / "course.sqlite3")
    return request.getfixturevalue("cluster").new_database()


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def store(database_url, clock):
    with Store(database_url, clock=clock) as opened:
        yield opened


@pytest.fixture
def classroom(store):
    return Classroom(store)


@pytest.fixture
def staff(classroom):
    """The services as an instructor."""
    return classroom.staff(enrol(classroom, "teacher", "instructor"))


@pytest.fixture
def student(classroom):
    """A student's workspace."""
    return classroom.workspace(enrol(classroom, "s01", name="Student 01"))
