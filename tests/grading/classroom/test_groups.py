from dataclasses import replace
from datetime import timedelta

import pytest
import sqlalchemy as sa

from grading.store import ChangedElsewhere, InvalidInput, NotAllowed, NotFound, tables
from tests.support.course import DEVICE, LAB, START, at_once, enrol, hand_in, item, work, written_question

QUESTION = written_question().id
on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)


@pytest.fixture
def four(classroom, staff):
    """The first two are group A, and the others group B."""
    students = [classroom.workspace(enrol(classroom, f"s0{n}", name=f"Student 0{n}")) for n in range(1, 5)]
    staff.groups.place([one.user.id for one in students[:2]], "A")
    staff.groups.place([one.user.id for one in students[2:]], "B")
    return students


def curves(workspace):
    return [m.content for device in workspace.draft(LAB).devices for m in device.measurements]


def answers(workspace):
    return workspace.draft(LAB).device(DEVICE).answers


def names(staff):
    return {group.name: [member.username for member in group.members] for group in staff.groups.all()}


@on_sqlite
def test_a_lab_is_done_alone_unless_the_instructor_says_otherwise(four, staff):
    first, second, *_ = four
    hand_in(first)
    assert (second.team(LAB), curves(second)) == (None, [])
    assert first.specimen(LAB) != second.specimen(LAB)
    hand_in(second)
    assert len(staff.similarity.flags(LAB)) == 1


def test_partners_share_measurements_and_keep_their_answers(four, staff):
    staff.planning.change_lab(LAB, teamwork="shared")
    first, second, outsider, _ = four
    assert first.specimen(LAB) == second.specimen(LAB) != outsider.specimen(LAB)
    first.import_handin(work())
    first.save_scratch(LAB, f"panel/{DEVICE}/any", {"cursor": 0.4})
    assert [(news.partner, news.latest) for news in second.partner_news(LAB)] == [(first.user, "added a hand-in")]
    assert curves(second) == curves(first) != []
    assert (answers(second), second.draft(LAB).responses, second.draft(LAB).scratch) == ({}, {}, {})

    second.save_answer(LAB, DEVICE, "isc", "77 A")
    first.rename_device(LAB, DEVICE, "Ours")
    first.rename_device(LAB, "Ours", DEVICE)
    assert answers(second) == {"isc": "77 A"}
    assert item(first.submit(LAB).submission, "isc").verdict == "correct"
    assert second.results(LAB) == []
    assert item(second.submit(LAB).submission, "isc").verdict == "wrong"
    assert staff.similarity.flags(LAB) == []

    outsider.import_handin(work())
    outsider.submit(LAB)
    assert len(staff.similarity.flags(LAB)[0].involved) == 3


def test_only_present_partners_reach_a_groups_work(classroom, four, staff):
    staff.planning.change_lab(LAB, teamwork="shared")
    first, second, outsider, _ = four
    first.import_handin(work())
    submitted, shared = first.submit(LAB).submission, first.draft(LAB).devices[0].measurements[0].id
    with pytest.raises(NotFound):
        second.submitted_handin(submitted.id)
    for delete_all in (second.start_afresh, second.new_specimen):
        with pytest.raises(NotAllowed, match="group's work"):
            delete_all(LAB)
    second.remove_measurement(shared)
    assert first.partner_news(LAB)[0].latest == "removed a measurement"
    first.restore_measurement(shared)

    staff.groups.place([second.user.id], None)
    before = first.draft(LAB)
    for stranger in (second, outsider, classroom.workspace(staff.user), classroom.store.local_workspace()):
        for change in (stranger.remove_measurement, stranger.restore_measurement, stranger.edit_measurement):
            with pytest.raises(NotFound):
                change(shared)
        stranger.remove_device(LAB, DEVICE)
    assert first.draft(LAB) == before
    first.add_file(LAB, DEVICE, "later.csv", b"0,1")
    assert b"0,1" not in curves(second) + curves(outsider)
    assert second.partner_news(LAB) == []


def test_one_submission_counts_for_all_and_is_marked_once(four, staff):
    staff.planning.change_lab(LAB, teamwork="joint")
    first, second, outsider, _ = four
    first.import_handin(work(isc="77 A"))
    receipts = at_once(lambda: first.submit(LAB), lambda: second.submit(LAB))
    assert sorted(receipt.repeated for receipt in receipts) == [False, True]
    assert [len(one.results(LAB)) for one in (first, second, outsider)] == [1, 1, 0]
    assert second.submitted_handin(second.results(LAB)[0].id).student == "s02"

    (waiting,) = staff.review.queue()
    assert (staff.overview.labs()[0].to_review, len(staff.review.submission(waiting.submission_id).partners)) == (1, 1)
    staff.review.mark(waiting.submission_id, None, QUESTION, 1, comment="Both")
    second.save_answer(LAB, DEVICE, "isc", "78 A")
    second.submit(LAB)
    assert {item(result, QUESTION).comment for one in (first, second) for result in one.results(LAB)} == {"Both"}
    assert (staff.review.queue(), staff.similarity.flags(LAB), first.rules(LAB).attempts_used) == ([], [], 2)


def test_partners_cannot_overwrite_or_submit_what_they_have_not_seen(four, staff):
    staff.planning.change_lab(LAB, teamwork="joint")
    first, second, *_ = four
    first.import_handin(work(isc="1 A"))
    seen = second.draft(LAB).handin().digest()
    outcomes = at_once(
        lambda: first.save_answer(LAB, DEVICE, "isc", "2 A", replacing="1 A"),
        lambda: second.save_answer(LAB, DEVICE, "isc", "3 A", replacing="1 A"),
    )
    assert [type(outcome) for outcome in outcomes].count(ChangedElsewhere) == 1
    assert answers(first)["isc"] == ("2 A", "3 A")[outcomes.index(None)]
    with pytest.raises(ChangedElsewhere):
        second.save_response(LAB, QUESTION, "Mine", replacing="")
    with pytest.raises(ChangedElsewhere, match="no attempt was used"):
        second.submit(LAB, expected=seen)
    assert second.results(LAB) == []


def test_marks_stay_when_a_student_changes_group(four, staff):
    staff.planning.change_lab(LAB, teamwork="joint", counts="last")
    staff.planning.change_lab("illumination", teamwork="joint")
    mover, partner, newer, _ = four
    mover.import_handin(work())
    earned, before, specimen = mover.submit(LAB).submission, mover.draft(LAB).handin(), mover.specimen(LAB)
    staff.groups.place([mover.user.id], "b")
    assert names(staff) == {"A": ["s02"], "B": ["s01", "s03", "s04"]}

    newer.import_handin(work(1, isc="77 A"))
    newer.submit(LAB)
    partner.save_answer(LAB, DEVICE, "voc", "77 V")
    partner.submit(LAB)
    assert mover.results(LAB) == [earned]
    assert (mover.team(LAB), mover.specimen(LAB)) == (None, specimen)
    assert mover.draft(LAB).handin().digest() == before.digest()
    assert mover.team("illumination").name == "B"
    mover.save_answer(LAB, DEVICE, "isc", "78 A")
    mover.submit(LAB)
    assert staff.similarity.flags(LAB) == []


@on_sqlite
def test_work_survives_a_change_of_how_the_lab_is_done(four, staff):
    first, second, *_ = four
    first.import_handin(work(0))
    second.import_handin(work(1))
    own, specimen = (curves(first), curves(second)), first.specimen(LAB)
    staff.planning.change_lab(LAB, teamwork="joint")
    assert (curves(first), first.unshared_measurements(LAB)) == ([], len(own[0]))
    first.share_measurements(LAB)
    assert (curves(second), second.specimen(LAB)) == (own[0], specimen)
    second.share_measurements(LAB)
    assert [device.name for device in first.draft(LAB).devices] == [DEVICE, f"{DEVICE} (s02)"]
    assert (curves(first), second.unshared_measurements(LAB)) == (own[0] + own[1], 0)

    together = first.draft(LAB).handin().digest()
    for teamwork in ("shared", "alone"):
        staff.planning.change_lab(LAB, teamwork=teamwork)
        assert {one.draft(LAB).handin().digest() for one in (first, second)} == {together}


@on_sqlite
def test_a_joint_submission_keeps_each_partners_own_dates(four, staff, clock):
    first, second, *_ = four
    staff.people.change(second.user.id, section="Monday")
    staff.planning.change_lab(LAB, teamwork="joint", due=START + timedelta(days=3), late_days=0)
    staff.planning.change_section(LAB, "Monday", due=START + timedelta(days=1))
    clock.advance(days=2)
    first.import_handin(work())
    assert (first.submit(LAB).left_out, second.results(LAB)) == (("Student 02",), [])
    staff.planning.extend(first.user.id, LAB, due=START + timedelta(days=9), excused=True)
    assert [(user.username, one.excused) for user, one in staff.planning.extensions(LAB)] == [
        ("s01", True),
        ("s02", False),
    ]
    second.submit(LAB)
    assert [len(one.results(LAB)) for one in (first, second)] == [1, 1]


@on_sqlite
def test_an_imported_hand_in_reaches_the_partners(four, staff):
    staff.planning.change_lab(LAB, teamwork="joint")
    outcomes = [staff.importing.hand_ins(work(student=name).to_zip())[0].outcome for name in ("s01", "s02")]
    assert (outcomes, [len(one.results(LAB)) for one in four]) == (["imported", "already there"], [1, 1, 0, 0])


def test_a_groups_work_goes_with_its_last_member(store, four, staff):
    staff.planning.change_lab(LAB, teamwork="joint")
    first, second, third, fourth = four
    for workspace in (first, third):
        workspace.import_handin(work())
    first.submit(LAB)
    staff.people.delete_student(first.user.id)
    assert (len(second.results(LAB)), len(curves(second))) == (1, len(work().files))
    staff.people.delete_student(second.user.id)
    with store.database.reading() as connection:
        assert list(connection.scalars(sa.select(tables.groups.c.name))) == ["B"]

    staff.groups.place([third.user.id, fourth.user.id], None)
    staff.groups.place([fourth.user.id], "B")
    assert (curves(fourth), fourth.unshared_measurements(LAB)) == ([], len(curves(third)))


def test_students_form_groups_only_where_they_may(classroom, staff):
    own = [classroom.own_group(enrol(classroom, f"s0{n}")) for n in range(1, 5)]
    for action in (own[0].start, own[0].leave, lambda: own[0].join("0000")):
        with pytest.raises(NotAllowed, match="instructor forms"):
            action()
    staff.planning.change_course(group_size=2)
    with pytest.raises(NotAllowed):
        classroom.own_group(replace(staff.user, role="student")).start()
    own[0].start()
    code = own[0].group().code
    with pytest.raises(InvalidInput, match="No group has this code"):
        own[1].join("")
    outcomes = at_once(*(lambda one=one: one.join(code.lower().replace("-", " ")) for one in own[1:]))
    assert sorted(str(outcome)[:15] for outcome in outcomes) == ["Group 1 is full", "Group 1 is full", "None"]
    assert [one.group() is not None for one in own].count(True) == 2
    own[0].leave()
    assert own[0].group() is None


@on_sqlite
@pytest.mark.parametrize(("count", "size", "sizes"), [(7, 2, [2, 2, 3]), (7, 3, [2, 2, 3]), (8, 4, [4, 4]), (1, 2, [])])
def test_lots_are_drawn_within_sections(classroom, staff, count, size, sizes):
    for number in range(2 * count):
        enrol(classroom, f"s{number}", section="AB"[number % 2])
    staff.groups.draw(size, "A")
    assert sorted(len(group.members) for group in staff.groups.all()) == sizes
    staff.groups.draw(size)
    assert [len({m.section for m in group.members}) for group in staff.groups.all()] == [1] * 2 * len(sizes)


LISTS = {
    "plain": "student,group\ns01,1\ns02,1\ns03,2\n",
    "no headings": "s01,1\ns02,1\ns03,2\n",
    "unknown headings": "who,where\ns01,1\ns02,1\ns03,2\n",
    "group first": "\ufeffGruppe;E-Mail\r\n1;S01@example.org\r\n1; s02@example.org \r\n\r\n2;s03@example.org\r\n",
    "a title and names": "Lab groups\n\nName\tSection\tTeam\nStudent 01\tA\t1\nStudent 02\tA\t1\nStudent 03\tB\t2\n",
    "Canvas": "name,canvas_user_id,login_id,sections,canvas_group_id,group_name\n"
    '"01, Student",501,s01,A,88,1\n"02, Student",502,s02,A,88,1\n"03, Student",503,s03,A,89,2\n"04, S",504,s04,A,,\n',
}


@on_sqlite
def test_lists_as_people_save_them(classroom, staff):
    everybody = [enrol(classroom, f"s0{n}", name=f"Student 0{n}", email=f"s0{n}@example.org").id for n in range(1, 5)]
    for kind, text in LISTS.items():
        for encoding in ("utf-8", "utf-16"):
            staff.groups.place(everybody, None)
            assert not any(line.problem for line in staff.groups.read_list(text.encode(encoding))), kind
            staff.groups.import_list(text.encode(encoding))
            assert names(staff) == {"1": ["s01", "s02"], "2": ["s03"]}, kind

    lines = staff.groups.read_list(b"s99,Team A\ns01,Team A\ns01,Team B\nteacher,Team B\n")
    assert [line.problem[:14] for line in lines] == ["No one student", "", "Row 2 puts s01", "No one student"]
    for text, cause in ((b"x,1\ny,2\n", "Nobody"), (b"s01\ns02\n", "which column"), (b"s01,A,1\n", "which column")):
        with pytest.raises(InvalidInput, match=cause):
            staff.groups.import_list(text)
