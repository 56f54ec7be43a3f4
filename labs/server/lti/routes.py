"""What each step of a launch does."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from grading.classroom import Classroom
from grading.lti import deep_links
from grading.lti.accounts import Arrivals, ProofNeeded
from grading.lti.keys import NOTE_LIFETIME, ToolKey
from grading.lti.launches import Launches
from grading.lti.outbox import Outbox
from grading.store import NotAllowed, StoreError
from labs.parts.site import LTI_CHOOSE, LTI_ENTER, LTI_KEYS, LTI_LAUNCH, LTI_LOGIN, Site
from labs.server.addresses import lab_path
from labs.server.lti import pages
from labs.server.signin.visits import Cookies, Visit, form_route, redirect, status_of
from solver.errors import IvlabError

_SECONDS = int(NOTE_LIFETIME.total_seconds())


@contextmanager
def sending_scores(classroom: Classroom) -> Iterator[None]:
    stop = threading.Event()
    threading.Thread(target=Outbox(classroom.store).run, args=(stop,), name="LMS scores", daemon=True).start()
    try:
        yield
    finally:
        stop.set()


class LtiRoutes:
    """Each request reads the key afresh, since restoring a backup may have changed it."""

    def __init__(self, classroom: Classroom, site: Site) -> None:
        self._classroom = classroom
        self._store = classroom.store
        self._site = site
        self._cookies = Cookies(classroom.access, site)

    def all(self) -> list[Route]:
        steps = {LTI_LOGIN: self._login, LTI_LAUNCH: self._launch, LTI_ENTER: self._enter, LTI_CHOOSE: self._choose}
        keys = form_route(LTI_KEYS, lambda _: JSONResponse(ToolKey(self._store).public_keys()))
        return [keys, *(_route(path, step) for path, step in steps.items())]

    def _login(self, visit: Visit) -> Response:
        login = Launches(self._store).begin(visit.fields, visit.origin(self._site) + LTI_LAUNCH)
        # The chooser must stay in the LMS's frame. It signs nobody in, so it needs no cookie.
        if visit["target_link_uri"].partition("?")[0].endswith(LTI_CHOOSE):
            return redirect(login.url)
        if visit.request.headers.get("sec-fetch-dest") != "document" and not visit["own_window"]:
            return pages.own_window(self._classroom.title(), visit.fields)
        response = redirect(login.url)
        # The launch is a post from the LMS's site, which a cookie survives only with these settings.
        response.set_cookie(self._begun(login.nonce), "1", _SECONDS, secure=True, httponly=True, samesite="none")
        return response

    def _launch(self, visit: Visit) -> Response:
        if not (visit.posted and visit["id_token"]):
            said = visit["error_description"] or visit["error"]
            raise NotAllowed(f"The LMS said: {said[:300]}" if said else "Open the link in your LMS.")
        launch = Launches(self._store).finish(visit["state"], visit["id_token"])
        if launch.claims.message_type == "LtiDeepLinkingRequest":
            return pages.chooser(self._classroom.title(), deep_links.offer(self._store, launch))
        begun = self._begun(launch.claims.nonce)
        if begun not in visit.request.cookies:
            raise NotAllowed("This launch was begun in another browser, or this one blocks cookies. Try again.")
        # One more step, because only a visit from our own site brings the cookie of whoever is signed in here.
        response = redirect(LTI_ENTER)
        note = Arrivals(self._classroom).note(launch)
        response.set_cookie(self._site.cookie("lti"), note, _SECONDS, secure=self._site.secure, httponly=True)
        response.delete_cookie(begun, secure=True, httponly=True, samesite="none")
        return response

    def _enter(self, visit: Visit) -> Response:
        arrivals, way = Arrivals(self._classroom), visit["way"] if visit.posted else ""
        arrival = arrivals.read(visit.request.cookies.get(self._site.cookie("lti"), ""))
        try:
            if way == "password":
                signed = arrivals.enter_as(arrival, visit["username"], visit["password"], address=visit.address)
            elif way == "code":
                signed = arrivals.enter_with_code(arrival, visit["code"], address=visit.address)
            else:
                signed = arrivals.enter(arrival, says_new=way == "new")
        except ProofNeeded as needed:
            return pages.proof(self._classroom.title(), may_be_new=needed.may_be_new)
        except NotAllowed as error:
            if not way:
                raise
            return pages.proof(self._classroom.title(), may_be_new=False, error=str(error), status=status_of(error))
        target = "/" + (lab_path(arrival.lab_id) if arrival.lab_id else "")
        response = self._cookies.forget(redirect(target), "lti")
        # A second lab opened from the LMS must not end the tab of the first.
        if self._classroom.access.user_for(self._cookies.token(visit)) == signed.user:
            self._classroom.access.sign_out(signed.token)
            return response
        return self._cookies.admit(visit, signed, response)

    def _choose(self, visit: Visit) -> Response:
        chosen = [value for name, value in visit.fields.items() if name.partition("/")[0] == "lab"]
        launch_url = visit.origin(self._site) + LTI_LAUNCH
        return pages.back_to_lms(*deep_links.answer(self._store, visit["note"], chosen, launch_url))

    def _begun(self, nonce: str) -> str:
        """The name of a launch's cookie. Each launch has its own, so that two tabs do not disturb each other."""
        return self._site.cookie(f"lti_{nonce}")


def _route(path: str, step: Callable[[Visit], Response]) -> Route:
    def respond(visit: Visit) -> Response:
        try:
            return step(visit)
        except StoreError:
            raise
        except IvlabError as error:
            return pages.refusal(str(error), status_of(error))

    return form_route(path, respond)
