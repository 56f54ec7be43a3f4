"""A course on a server: accounts, settings, review, regrading and gradebooks, with permissions checked here."""

from grading.classroom.access import NotOnRoster, SignIn
from grading.classroom.classroom import Classroom, Staff
from grading.classroom.limits import TooManyTries
from grading.classroom.roster_file import Roster, read_roster

__all__ = ["Classroom", "NotOnRoster", "Roster", "SignIn", "Staff", "TooManyTries", "read_roster"]
