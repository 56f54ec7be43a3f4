"""What an LMS says in a launch and in its roster, as plain values. Nothing here checks a signature."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self
from urllib.parse import parse_qsl, urlsplit

from pydantic import BaseModel, BeforeValidator, Field

from grading.handin.manifest import storable
from grading.store.users import Role

CLAIM = "https://purl.imsglobal.org/spec/lti/claim/"
DEEP_LINK_CLAIM = "https://purl.imsglobal.org/spec/lti-dl/claim/"
SCORES_CLAIM = "https://purl.imsglobal.org/spec/lti-ags/claim/endpoint"
ROSTER_CLAIM = "https://purl.imsglobal.org/spec/lti-nrps/claim/namesroleservice"
_MEMBERSHIP = "http://purl.imsglobal.org/vocab/lis/v2/membership"
_TEST_USER = "http://purl.imsglobal.org/vocab/lti/system/person#TestUser"


def _as_text(value: object) -> object:
    return "" if value is None else storable(str(value)).strip() if isinstance(value, str | int) else value


Text = Annotated[str, BeforeValidator(_as_text), Field(max_length=2000)]
Id = Annotated[str, BeforeValidator(_as_text), Field(min_length=1, max_length=255)]


def role_of(roles: list[str]) -> Role | None:
    """The ivlab role for a person's LMS roles.

    Only roles in this very course count: who teaches elsewhere in the university may be a student here.
    """
    here = {role.removeprefix(_MEMBERSHIP).lstrip("#/") for role in roles}
    # An assistant is an "Instructor" too, with a sub-role.
    if any(role.startswith(("Instructor#TeachingAssistant", "Instructor#Grader")) for role in here):
        return "assistant"
    if here & {"Instructor", "Administrator"}:
        return "instructor"
    return "student" if "Learner" in here else None


@dataclass(frozen=True, kw_only=True)
class Person:
    """Only `subject` is certain to be there: an LMS may be set to keep names and addresses to itself."""

    subject: str
    role: Role | None
    name: str = ""
    email: str = ""
    student_id: str = ""


class _Named(BaseModel):
    roles: list[Text]
    name: Text = ""
    given_name: Text = ""
    family_name: Text = ""
    email: Text = ""

    def _person(self, subject: str, student_id: str) -> Person:
        name = self.name or f"{self.given_name} {self.family_name}"
        return Person(
            subject=subject,
            role=role_of(self.roles),
            name=" ".join(name.split())[:150],
            email=self.email[:150],
            student_id=student_id[:150],
        )


class LmsMember(_Named):
    user_id: Id
    status: Text = "Active"
    lis_person_sourcedid: Text = ""

    @property
    def takes_part(self) -> bool:
        return self.status in ("Active", "") and _TEST_USER not in self.roles

    @property
    def person(self) -> Person:
        return self._person(self.user_id, self.lis_person_sourcedid)


class Context(BaseModel):
    id: Id
    title: Text = ""
    label: Text = ""


class DeepLinking(BaseModel):
    deep_link_return_url: Text
    accept_multiple: bool = False
    data: Any = None


class _Urls(BaseModel):
    lineitem: Text = ""
    context_memberships_url: Text = ""


class _Lis(BaseModel):
    person_sourcedid: Text = ""


class Claims(_Named):
    """The content of a launch's token."""

    iss: str
    sub: Id
    aud: str | list[str]
    azp: str | None = None
    exp: Annotated[float, Field(allow_inf_nan=False)]
    iat: Annotated[float, Field(allow_inf_nan=False)]
    nonce: str
    roles: list[Text] = Field(validation_alias=CLAIM + "roles")
    version: Literal["1.3.0"] = Field(validation_alias=CLAIM + "version")
    message_type: Literal["LtiResourceLinkRequest", "LtiDeepLinkingRequest"] = Field(
        validation_alias=CLAIM + "message_type"
    )
    deployment: Id = Field(validation_alias=CLAIM + "deployment_id")
    context: Context = Field(validation_alias=CLAIM + "context")
    target: Text = Field("", validation_alias=CLAIM + "target_link_uri")
    custom: dict[str, Any] = Field({}, validation_alias=CLAIM + "custom")
    lis: _Lis = Field(_Lis(), validation_alias=CLAIM + "lis")
    scores: _Urls = Field(_Urls(), validation_alias=SCORES_CLAIM)
    roster: _Urls = Field(_Urls(), validation_alias=ROSTER_CLAIM)
    deep_linking: DeepLinking | None = Field(None, validation_alias=DEEP_LINK_CLAIM + "deep_linking_settings")

    @classmethod
    def of(cls, claims: dict[str, Any]) -> Self:
        # PHP writes an empty object as [], and an absent value as null.
        return cls.model_validate({k: v for k, v in claims.items() if v not in (None, []) or k == CLAIM + "roles"})

    @property
    def person(self) -> Person:
        return self._person(self.sub, self.lis.person_sourcedid)

    @property
    def lab_id(self) -> str:
        """Empty for a link to the whole course."""
        return str(self.custom.get("lab") or dict(parse_qsl(urlsplit(self.target).query)).get("lab", ""))[:100]
