import pytest

from grading.lti.accounts import ProofNeeded
from grading.lti.platforms import LmsError
from grading.store import NotAllowed
from tests.support.course import enrol, hand_in
from tests.support.fake_lms import LTI, ROLE, SCORE
from tests.support.signin import PASSWORD, member


def test_a_new_student_is_in_at_once_and_stays_the_same_person(arrive, arrivals, classroom):
    arrival = arrive()
    signed = arrivals.enter(arrival)
    assert classroom.access.user_for(signed.token) == signed.user
    assert (signed.user.name, signed.user.role) == ("Student u1", "student")
    with pytest.raises(NotAllowed, match="used already"):
        arrivals.enter(arrival)
    assert arrivals.enter(arrive(email="changed@example.org")).user == signed.user
    assert arrivals.enter(arrive("u2", email="u1@example.org")).user.id != signed.user.id
    classroom.terminal().people.change(signed.user.id, active=False)
    with pytest.raises(NotAllowed, match="closed"):
        arrivals.enter(arrive())
    with pytest.raises(NotAllowed, match="neither"):
        arrive("u3", "#Mentor")


def test_an_unused_roster_entry_is_linked_and_its_code_ends(arrive, arrivals, classroom, staff):
    invited = staff.people.add("s01", email="U1@example.org")
    numbered = enrol(classroom, "0072")
    assert arrivals.enter(arrive()).user == invited.user
    assert arrivals.enter(arrive("u2", **{LTI + "lis": {"person_sourcedid": "0072"}})).user == numbered
    assert {one.status for one in staff.people.members() if one.user.role == "student"} == {"joined"}
    with pytest.raises(NotAllowed):
        classroom.access.join(invited.code, PASSWORD)


def test_an_address_alone_opens_no_account_that_is_in_use(arrive, arrivals, classroom, staff):
    joined = member(classroom, "s01", email="u1@example.org").user
    hand_in(classroom.workspace(imported := enrol(classroom, "s02", email="u2@example.org")))
    enrol(classroom, "helper", "assistant", email="u3@example.org")
    for subject in ("u1", "u2", "u3"):
        with pytest.raises(ProofNeeded):
            arrivals.enter(arrive(subject), says_new=True)

    arrival = arrive()
    with pytest.raises(NotAllowed, match="wrong"):
        arrivals.enter_as(arrival, "s01", "a mere guess")
    assert arrivals.enter_as(arrival, "s01", PASSWORD).user == joined
    assert arrivals.enter(arrive()).user == classroom.access.sign_in("s01", PASSWORD).user == joined
    with pytest.raises(NotAllowed, match="somebody else"):
        arrivals.enter_as(arrive("u9"), "s01", PASSWORD)

    with pytest.raises(NotAllowed, match="code is wrong"):
        arrivals.enter_with_code(arrive("u2"), "AAAA-AAAA-AAAA")
    assert arrivals.enter_with_code(arrive("u2"), staff.people.reset_password(imported.id).code).user == imported
    staff.people.reset_password(imported.id)
    with pytest.raises(ProofNeeded):
        arrivals.enter(arrive("u2"))


def test_who_cannot_be_told_from_an_existing_account_is_asked(arrive, arrivals, staff):
    arrival = arrive("t2", "#Instructor")
    with pytest.raises(ProofNeeded) as asked:
        arrivals.enter(arrival)
    assert asked.value.may_be_new
    colleague = arrivals.enter(arrival, says_new=True).user
    assert colleague.role == "instructor" and colleague != staff.user


def test_a_role_follows_the_lms_only_when_the_lms_changes_it(arrive, arrivals, staff):
    user = arrivals.enter(arrive()).user
    staff.people.change(user.id, role="assistant")
    assert arrivals.enter(arrive()).user.role == "assistant"
    assert arrivals.enter(arrive("u1", "#Instructor")).user.role == "instructor"
    assert arrivals.enter(arrive()).user.role == "student"


def test_the_roster_is_read_to_its_last_page(platform, lms, classroom, staff, arrive, arrivals):
    def listed(n, *roles, **more):
        person = {"user_id": f"u{n}", "name": f"Student {n:02}", "email": f"u{n}@example.org"}
        return {**person, "roles": [ROLE + "#Learner", *roles], **more}

    member(classroom, "s05", email="u5@example.org")
    test_student = listed(90, "http://purl.imsglobal.org/vocab/lti/system/person#TestUser")
    platform.members = [*map(listed, range(60)), test_student, listed(91, status="Inactive"), listed(92, "Instructor")]
    course = lms.courses()[0].id
    report = lms.fetch_roster(course)
    assert (report.new, report.known, report.unsure, report.gone) == (59, 0, ["Student 05"], [])
    del platform.members[0]
    report = lms.fetch_roster(course)
    assert (report.new, report.known, report.gone) == (0, 58, ["Student 00"])
    assert arrivals.enter(arrive("u59")).user.name == "Student 59"
    assert len(staff.people.members()) == 61
    platform.scopes = {SCORE}
    with pytest.raises(LmsError, match="does not let ivlab read the roster"):
        lms.fetch_roster(course)
