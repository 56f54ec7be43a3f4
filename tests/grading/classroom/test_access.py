import inspect

import pytest
import sqlalchemy as sa
from argon2 import PasswordHasher

from grading.classroom import NotOnRoster, SignIn, TooManyTries, read_roster
from grading.classroom.accounts import credentials
from grading.classroom.service import TERMINAL, Service
from grading.store import InvalidInput, NotAllowed, User, tables
from grading.store.second_looks import SecondLook
from tests.support.course import LAB, START, at_once, enrol, hand_in, work

PASSWORD = "open circuit 0.6"
ISSUER = "https://login.example.org"


@pytest.fixture
def access(classroom, monkeypatch):
    monkeypatch.setattr(credentials, "_hasher", PasswordHasher(time_cost=1, memory_cost=8, parallelism=1))
    return classroom.access


@pytest.fixture
def joined(access, staff):
    return access.join(staff.people.add("s01").code, PASSWORD)


def test_the_first_instructor_needs_the_secret_and_spends_it(access):
    assert access.needs_setup()
    for guess in ("", "AAAA-AAAA-AAAA-AAAA"):
        with pytest.raises(NotAllowed):
            access.create_first_instructor(guess, "teacher", "", PASSWORD)
    secrets = [access.new_setup_secret(), access.new_setup_secret()]
    outcomes = at_once(*(lambda s=s: access.create_first_instructor(s, s, "", PASSWORD) for s in secrets))
    assert [outcome.user.role for outcome in outcomes if isinstance(outcome, SignIn)] == ["instructor"]
    assert not access.needs_setup()
    with pytest.raises(NotAllowed):
        access.new_setup_secret()


def test_no_secret_is_stored_as_it_is(classroom, staff, store):
    unused = staff.people.add("s02").code
    signed_in = classroom.access.join(staff.people.add("s01").code, PASSWORD)
    with store.database.reading() as connection:
        dump = repr([connection.execute(sa.select(table)).all() for table in tables.metadata.sorted_tables])
        hashed = connection.scalar(sa.select(tables.users.c.password_hash).filter_by(login="s01"))
    assert hashed.startswith("$argon2id$v=19$m=65536")
    assert not any(secret in dump for secret in (PASSWORD, signed_in.token, unused, unused.replace("-", "")))


def test_a_join_code_works_once_however_it_is_typed(access, staff, clock):
    code, late = staff.people.add("Student.01").code, staff.people.add("s02").code
    with pytest.raises(InvalidInput, match="between 8"):
        access.join(code, "short")
    typed = code.lower().replace("-", " ").replace("0", "o")
    outcomes = at_once(*[lambda: access.join(typed, PASSWORD)] * 3)
    assert sum(isinstance(outcome, SignIn) for outcome in outcomes) == 1
    assert access.sign_in(" student.01 ", PASSWORD).user.username == "Student.01"
    clock.advance(days=31)
    with pytest.raises(NotAllowed, match="expired"):
        access.join(late, PASSWORD)
    assert [issued.user.username for issued in staff.people.issue_codes()] == ["s02"]
    assert staff.people.issue_codes() == []


def test_a_session_expires_and_can_be_revoked(access, staff, joined, clock):
    assert access.user_for(joined.token) == joined.user
    assert [access.user_for(token) for token in (None, "", "\0", joined.token[1:])] == [None] * 4
    for end in (
        lambda token: clock.advance(hours=12),
        access.sign_out,
        lambda token: access.sign_out_everywhere(joined.user),
        lambda token: staff.people.revoke_sessions(joined.user.id),
        lambda token: staff.people.change(joined.user.id, active=False),
    ):
        token = access.sign_in("s01", PASSWORD).token
        end(token)
        assert access.user_for(token) is None
    with pytest.raises(NotAllowed):
        access.sign_in("s01", PASSWORD)


def test_failed_sign_ins_are_limited_also_when_made_at_once(access, joined, clock):
    outcomes = at_once(*[lambda: access.sign_in("S01", "a wrong guess", address="A")] * 8)
    assert sum(isinstance(outcome, TooManyTries) for outcome in outcomes) == 3
    with pytest.raises(TooManyTries, match="15 min"):
        access.sign_in("s01", PASSWORD, address="A")
    clock.advance(minutes=15)
    assert access.sign_in("s01", PASSWORD, address="A").user == joined.user
    for number in range(25):
        with pytest.raises(NotAllowed, match="is wrong"):
            access.sign_in("s01", "a wrong guess", address=str(number))
    with pytest.raises(TooManyTries):
        access.sign_in("s01", PASSWORD, address="B")


def test_a_refusal_does_not_tell_who_exists(access, staff, store, joined):
    staff.people.add("invited")
    store.local_workspace()
    refusals = at_once(*(lambda name=name: access.sign_in(name, "") for name in ("s01", "nobody", "invited", "")))
    assert len({(type(refusal), str(refusal)) for refusal in refusals}) == 1


def test_reset_and_change_of_password(access, staff, joined):
    at_once(*[lambda: access.sign_in("s01", "a wrong guess")] * 5)
    code = staff.people.reset_password(joined.user.id).code
    assert access.user_for(joined.token) is None
    with pytest.raises(NotAllowed, match="is wrong"):
        access.sign_in("s01", PASSWORD)
    here, there = access.join(code, "a second one"), access.sign_in("s01", "a second one")
    with pytest.raises(NotAllowed):
        access.change_password(here.token, PASSWORD, "a third one")
    access.change_password(here.token, "a second one", "a third one")
    assert (access.user_for(here.token), access.user_for(there.token)) == (joined.user, None)
    assert access.sign_in("s01", "a third one").user == joined.user


def test_a_university_identity_is_linked_once(access, staff):
    first, second = staff.people.add("s01", email="S01@example.org"), staff.people.add("s02")
    assert access.sign_in_with_oidc(ISSUER, "1", verified_email="s01@example.org").user == first.user
    assert access.sign_in_with_oidc(ISSUER, "1").user == first.user
    for claims in ({}, {"verified_email": "s01@example.org"}, {"username": "teacher"}):
        with pytest.raises(NotOnRoster):
            access.sign_in_with_oidc(ISSUER, "2", **claims)
    with pytest.raises(NotOnRoster):
        access.sign_in_with_oidc("https://other.example.org", "1")
    with pytest.raises(NotAllowed):
        access.join(first.code, PASSWORD)
    assert access.sign_in_with_oidc(ISSUER, "2", code=second.code).user == second.user


def test_a_course_keeps_an_instructor(staff):
    for change in ({"role": "student"}, {"active": False}):
        with pytest.raises(InvalidInput, match="needs an instructor"):
            staff.people.change(staff.user.id, **change)
    with pytest.raises(InvalidInput, match="taken"):
        staff.people.add("TEACHER")


FOR_ASSISTANTS = {
    *("people.members", "people.find", "planning.course", "planning.extensions", "similarity.flags"),
    *("overview.labs", "overview.students", "overview.statistics", "overview.log", "similarity.judge"),
    *("review.queue", "review.submission", "review.mark", "review.comments", "review.save_comment"),
    *("review.delete_comment", "people.sections", "planning.rules", "groups.all"),
    *("review.reply", "queue.take_next", "queue.open", "queue.markers", "queue.second_looks"),
}


def refused_calls(services, arguments):
    """Calls every public method of every service, so that a new one cannot go unchecked."""
    outcomes = {}
    for service_name, service in vars(services).items():
        methods = inspect.getmembers(service, inspect.ismethod) if isinstance(service, Service) else []
        for name, method in (pair for pair in methods if not pair[0].startswith("_")):
            parameters = inspect.signature(method).parameters.values()
            needed = [p.name for p in parameters if p.default is p.empty and p.kind is p.POSITIONAL_OR_KEYWORD]
            (outcome,) = at_once(lambda method=method, needed=needed: method(*(arguments[key] for key in needed)))
            outcomes[f"{service_name}.{name}"] = isinstance(outcome, NotAllowed)
    return outcomes


def test_each_role_is_refused_what_is_not_its_own(classroom, store, staff, student, tmp_path):
    arguments = {
        **{"lab_id": LAB, "user_id": student.user.id, "submission_id": hand_in(student).id, "username": "s01"},
        **{"device": None, "item_id": "isc", "points": 1, "text": "Good", "comment_id": 1, "flag_id": "x"},
        **{"verdict": "harmless", "roster": read_roster(b"Username\nnew\n"), "preview": staff.regrading.preview(LAB)},
        **{"source": work(student="s01").to_zip(), "path": tmp_path / "backup", "backup": staff.backups.download()},
        **{"section": "A", "user_ids": [student.user.id], "name": "Pair", "size": 2, "marker_ids": []},
        "look": SecondLook(1, "", "isc", "Why?", "", START),
    }
    assistant, dismissed = enrol(classroom, "helper", "assistant"), enrol(classroom, "former", "instructor")
    staff.people.change(dismissed.id, role="student")
    claims_more = User(**{**vars(student.user), "role": "instructor"})
    for user in (student.user, dismissed, claims_more, User(**vars(TERMINAL)), store.local_workspace().user):
        outcomes = refused_calls(classroom.staff(user), arguments)
        assert len(outcomes) > 35
        assert [name for name, refused in outcomes.items() if not refused] == []
    outcomes = refused_calls(classroom.staff(assistant), arguments)
    assert {name for name, refused in outcomes.items() if not refused} == FOR_ASSISTANTS
