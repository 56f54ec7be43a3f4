"""A course on a server: accounts, settings, review, regrading and gradebooks, with permissions checked here."""

from grading.classroom.accounts.access import NotOnRoster, SignIn
from grading.classroom.accounts.limits import TooManyTries
from grading.classroom.accounts.roster_file import Roster, read_roster
from grading.classroom.classroom import Classroom, Staff

__all__ = ["Classroom", "NotOnRoster", "Roster", "SignIn", "Staff", "TooManyTries", "read_roster"]
