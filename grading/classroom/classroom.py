"""The way in to every service of a course."""

from grading.classroom.access import Access
from grading.classroom.backups import Backups
from grading.classroom.demonstration import Demonstration
from grading.classroom.gradebook import Gradebook
from grading.classroom.importing import Importing
from grading.classroom.overview import Overview
from grading.classroom.people import People
from grading.classroom.planning import Planning
from grading.classroom.regrading import Regrading
from grading.classroom.review import Review
from grading.classroom.service import TERMINAL
from grading.classroom.similarity import Similarity
from grading.store import Store, User, Workspace
from grading.store.settings import load_course


class Staff:
    """The services as one user. Anybody can hold this: each call checks the role that the user has at that moment."""

    def __init__(self, store: Store, user: User) -> None:
        self.user = user
        self.people = People(store, user)
        self.planning = Planning(store, user)
        self.overview = Overview(store, user)
        self.review = Review(store, user)
        self.similarity = Similarity(store, user)
        self.regrading = Regrading(store, user)
        self.importing = Importing(store, user)
        self.gradebook = Gradebook(store, user)
        self.backups = Backups(store, user)
        self.demonstration = Demonstration(store, user)


class Classroom:
    """One course in one store. Pass on only users that `access` has returned."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.access = Access(store)

    def title(self) -> str:
        """All that is told before signing in."""
        with self.store.database.reading() as connection:
            return load_course(connection).settings.title

    def workspace(self, user: User) -> Workspace:
        return Workspace(self.store.database, user, self.store.clock)

    def staff(self, user: User) -> Staff:
        return Staff(self.store, user)

    def terminal(self) -> Staff:
        """An instructor's rights without an account, for commands run on the server. Never for a page."""
        return Staff(self.store, TERMINAL)
