"""The way in to every service of a course."""

from grading.classroom.accounts.access import Access
from grading.classroom.accounts.groups import Groups, OwnGroup
from grading.classroom.accounts.people import People
from grading.classroom.course.backups import Backups
from grading.classroom.course.demonstration import Demonstration
from grading.classroom.course.planning import Planning
from grading.classroom.course.terms import Terms
from grading.classroom.grades.gradebook import Gradebook
from grading.classroom.grades.overview import Overview
from grading.classroom.service import TERMINAL
from grading.classroom.submissions.importing import Importing
from grading.classroom.submissions.queue import Queue
from grading.classroom.submissions.regrading import Regrading
from grading.classroom.submissions.review import Review
from grading.classroom.submissions.similarity import Similarity
from grading.store import Store, User, Workspace
from grading.store.settings import load_course


class Staff:
    """The services as one user. Anybody can hold this: each call checks the role that the user has at that moment."""

    def __init__(self, store: Store, user: User) -> None:
        self.user = user
        self.people = People(store, user)
        self.groups = Groups(store, user)
        self.planning = Planning(store, user)
        self.overview = Overview(store, user)
        self.review = Review(store, user)
        self.queue = Queue(store, user)
        self.similarity = Similarity(store, user)
        self.regrading = Regrading(store, user)
        self.importing = Importing(store, user)
        self.gradebook = Gradebook(store, user)
        self.backups = Backups(store, user)
        self.terms = Terms(store, user)
        self.demonstration = Demonstration(store, user)


class Classroom:
    """One course in one store. Pass on only users that `access` has returned."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.access = Access(store)

    def title(self) -> str:
        """The course's title, which is all that a visitor sees before signing in."""
        with self.store.database.reading() as connection:
            return load_course(connection).settings.title

    def workspace(self, user: User) -> Workspace:
        return Workspace(self.store.database, user, self.store.clock)

    def own_group(self, user: User) -> OwnGroup:
        return OwnGroup(self.store, user)

    def staff(self, user: User) -> Staff:
        return Staff(self.store, user)

    def terminal(self) -> Staff:
        """An instructor's rights without an account, for commands run on the server. Never for a page."""
        return Staff(self.store, TERMINAL)
