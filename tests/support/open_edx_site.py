"""Open edX's own LTI views as a small site. Run by `open_edx.py`, with the Python of another environment.

Only the rest of Open edX is replaced here: its courses, its accounts and its gradebook. A visitor says who they
are in the query, and the scores stay in the LTI code's own table.
"""

import json
import sys
from html import escape
from pathlib import Path
from types import SimpleNamespace

import django
from django.conf import settings

FOLDER, PORT, TOOL = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
ROOT = f"http://localhost:{PORT}"
COURSE = "course-v1:Test+PV101+2027"
PEOPLE = {"teacher": "instructor", "01": "student", "02": "student", "03": "student"}

settings.configure(
    SECRET_KEY="for tests",
    ALLOWED_HOSTS=["localhost"],
    ROOT_URLCONF=__name__,
    INSTALLED_APPS=["django.contrib.auth", "django.contrib.contenttypes", "config_models", "lti_consumer"],
    MIDDLEWARE=["edx_django_utils.cache.middleware.RequestCacheMiddleware", f"{__name__}.outage"],
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": FOLDER / "edx.sqlite3"}},
    MIGRATION_MODULES=dict.fromkeys(["auth", "contenttypes", "lti_consumer"]),
    TEMPLATES=[{"BACKEND": "django.template.backends.django.DjangoTemplates", "APP_DIRS": True}],
    USE_TZ=True,
    DEBUG_PROPAGATE_EXCEPTIONS=True,
    LMS_ROOT_URL=ROOT,
    PLATFORM_NAME="Open edX for tests",
    USAGE_ID_PATTERN=r"(?P<usage_id>block-v1:[^/]+)",
)
django.setup()

from django.core.management import call_command  # noqa: E402
from django.http import HttpResponse, JsonResponse  # noqa: E402
from django.urls import include, path  # noqa: E402
from lti_consumer import api, models  # noqa: E402
from lti_consumer.data import Lti1p3LaunchData  # noqa: E402
from lti_consumer.plugin import compat, views  # noqa: E402
from opaque_keys.edx.keys import CourseKey  # noqa: E402


def outage(respond):
    def middleware(request):
        request.user = None
        return HttpResponse(status=503) if (FOLDER / "down").exists() else respond(request)

    return middleware


def details(who):
    name = "Instructor 01" if who == "teacher" else f"Student {who}"
    return {"name": name, "email": f"{who}@example.org"}


def members(course):
    rows = enumerate(PEOPLE.items())
    return {n: {"id": n, "external_id": f"edx-{who}", "roles": [role], **details(who)} for n, (who, role) in rows}


block = SimpleNamespace(weight=10, display_name="Lab", has_score=False, lti_1p3_passport_id=None)
compat.load_enough_xblock = compat.load_block_as_user = lambda location: block
compat.get_course_members = members
compat.merge_course_forum_roles = views.track_event = lambda *_: None
compat.user_has_studio_write_access = views.get_lti_pii_sharing_state_for_course = lambda *_: True
compat.nrps_pii_disallowed = lambda: False
views.LtiNrpsContextMembershipViewSet.attach_external_user_ids = lambda *_: None
models.LtiConfiguration.sync_configurations = lambda self: None


def launch_data(who, course=COURSE):
    return Lti1p3LaunchData(
        user_id=f"edx-{who}",
        user_role=PEOPLE[who],
        config_id=CONFIG.config_id,
        resource_link_id=str(CONFIG.location),
        context_id=course,
        context_title="Photovoltaics 101",
        **details(who),
    )


def unit(request):
    """A course page that frames the tool, as Open edX and Canvas do by default."""
    data = launch_data(request.GET["who"], request.GET.get("course", COURSE))
    choosing = "choose" in request.GET
    url = api.get_lti_1p3_launch_start_url(data, True) if choosing else api.get_lti_1p3_content_url(data)
    return HttpResponse(f'<h1>Photovoltaics 101</h1><iframe src="{escape(url)}" width="900" height="700"></iframe>')


def registration(request):
    return JsonResponse(api.get_lti_1p3_launch_info(launch_data("teacher")))


def scores(request):
    return JsonResponse({"scores": json.loads(json.dumps(list(models.LtiAgsScore.objects.values()), default=str))})


urlpatterns = [
    path("api/", include("lti_consumer.plugin.urls")),
    path("unit", unit),
    path("registration", registration),
    path("scores", scores),
]

call_command("migrate", run_syncdb=True, verbosity=0)
CONFIG = models.LtiConfiguration.objects.create(
    version="lti_1p3",
    config_store="CONFIG_ON_DB",
    location=CourseKey.from_string(COURSE).make_usage_key("lti_consumer", "lab"),
    lti_1p3_passport=models.Lti1p3Passport.objects.create(lti_1p3_tool_keyset_url=f"{TOOL}/lti/jwks"),
    lti_1p3_oidc_url=f"{TOOL}/lti/login",
    lti_1p3_launch_url=f"{TOOL}/lti/launch",
    lti_advantage_deep_linking_enabled=True,
    lti_advantage_deep_linking_launch_url=f"{TOOL}/lti/choose",
    lti_advantage_enable_nrps=True,
)
call_command("runserver", f"127.0.0.1:{PORT}", use_reloader=False, skip_checks=True)
