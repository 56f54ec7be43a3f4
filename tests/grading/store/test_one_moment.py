import pytest

from grading.store import Store


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "work.sqlite3") as store:
        yield store


def test_reads_at_one_moment_do_not_see_another_tabs_write(store):
    workspace, other_tab = store.local_workspace(), store.local_workspace()
    with workspace.at_one_moment():
        other_tab.save_step("first-curve", "theory")
        assert workspace.draft("first-curve").step is None
    assert workspace.draft("first-curve").step == "theory"


def test_a_learners_name_is_kept_for_every_lab(store):
    store.local_workspace().save_name(" Student 01 ")
    assert store.local_workspace().user.name == "Student 01"
