"""The one object that lab pages talk to, the same in self-study and in a class."""

from grading.store.workspace.drafting import Drafting
from grading.store.workspace.handing_in import HandingIn


class Workspace(Drafting, HandingIn):
    """One user's drafts, submissions and rules. It holds no state, and each write is committed when it returns."""
