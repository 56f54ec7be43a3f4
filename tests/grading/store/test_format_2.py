"""Every later version must open this database, which holds a group, a section's date and a request for solutions."""

from grading.classroom import Classroom
from grading.store import SpecimenSeed
from tests.support.course import DEVICE, LAB, item
from tests.support.outside import ROOT

FIXTURE = ROOT / "tests" / "fixtures" / "course-format-2" / "course.sqlite3"


def test_a_backup_of_format_2(store):
    classroom = Classroom(store)
    staff = classroom.terminal()
    staff.backups.restore(FIXTURE)
    partner, former = (classroom.workspace(staff.people.find(name)) for name in ("s02", "s03"))
    assert [member.username for member in partner.team(LAB).members] == ["s01", "s02"]
    assert (former.team(LAB), former.results(LAB)) == (None, [])
    assert partner.specimen(LAB) == SpecimenSeed(3509308228850113116, realistic=True)
    assert partner.draft(LAB).device(DEVICE).answers["voc"] == "77 V"
    (result,) = partner.results(LAB)
    assert (result.score, result.late_penalty, item(result, "voc").points) == (6.75, 0.1, 0.5)
    assert (partner.rules(LAB).show_solution, partner.rules(LAB).can_submit) == (True, False)
    assert staff.groups.place([former.user.id], "A new group") == 1
