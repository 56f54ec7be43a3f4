"""The lab file, formats 1 and 2. docs/writing-a-lab.md explains every key."""

from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from exercises.bench import Bench
from exercises.work import SETTINGS
from hardware.request import MeasurementRequest

LAB_FORMAT = 2
KEYS_OF_FORMAT_2 = {"builds_on", "revision", "since", "before", "uncertainty", "decide_first", "hand_fit", "repeats"}

Name = Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]*$", max_length=60)]
Slug = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9-]*$", max_length=60)]
Marks = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Argument = bool | int | float | str | list[float] | list[str]
Kind = Literal["light", "dark", "isc-voc", "flash", "key-points"]


class Part(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Marked(Part):
    """A part that earns marks. The lab gained it in revision `since`.

    `before` holds, for each revision that changed it, the earlier values of the keys that changed.
    """

    since: int = Field(default=1, ge=1)
    before: dict[int, dict[str, Any]] = {}

    def as_of(self, revision: int) -> Self:
        """As it stood in that revision of the lab."""
        undone = [keys for changed_in, keys in sorted(self.before.items(), reverse=True) if changed_in > revision]
        earlier = {key: value for keys in undone for key, value in keys.items()}
        return self.model_validate({**dict(self), **earlier, "before": {}}) if earlier else self

    @model_validator(mode="after")
    def _was_valid_before(self) -> Self:
        for changed_in in self.before:
            self.as_of(changed_in - 1)
        return self


class Equipment(Part):
    """The simulated devices on offer, the first as the default, and the request fields that the student may set."""

    devices: tuple[str, ...] = Field(min_length=1)
    controls: tuple[str, ...] = ()


class Fact(Part):
    """A number about the device that is given, not measured, such as a datasheet value."""

    id: Name
    label: str
    unit: str = ""
    nameplate: str | None = None
    default: float | None = None


class Need(Marked):
    """A line of the measurement checklist. A setting that is unknown passes `where` unless `requires` names it."""

    id: Name
    title: str
    kinds: tuple[Kind, ...] = ("light",)
    where: dict[str, tuple[float, float] | tuple[str, ...]] = {}
    requires: tuple[str, ...] = ()
    vary: str | None = None
    levels: int = Field(default=1, ge=1)
    repeats: int = Field(default=1, ge=1)
    covers: tuple[float, float] | None = None
    hold: tuple[str, ...] = ()
    min_points: int = 0
    both_ends: bool = False
    steady: bool = True
    optional: bool = False
    decide_first: bool = False
    series: tuple[MeasurementRequest, ...] = Field(min_length=1)
    points: Marks = 1

    @model_validator(mode="after")
    def _names_settings(self) -> Self:
        for name in (*self.where, *self.required_settings, *self.hold):
            if name not in SETTINGS:
                raise ValueError(f"{name!r} is not a setting. Use one of {', '.join(SETTINGS)}")
        if self.vary is None and (self.levels > 1 or self.repeats > 1 or self.covers):
            raise ValueError("`levels`, `repeats` and `covers` need `vary`, the setting that changes along the series")
        return self

    @property
    def required_settings(self) -> tuple[str, ...]:
        return (*self.requires, self.vary) if self.vary else self.requires


class Source(Part):
    """Names the measurements that a quantity or a view works on: `at` picks the nearest of a series."""

    of: tuple[Name, ...] = ()
    at: dict[str, float | str] = {}
    args: dict[str, Argument] = {}

    @model_validator(mode="before")
    @classmethod
    def _one_need_may_stand_alone(cls, data: object) -> object:
        return {**data, "of": [data["of"]]} if isinstance(data, dict) and isinstance(data.get("of"), str) else data


class Value(Source):
    """A number in `unit`: a quantity from the solver, or a formula over other values."""

    label: str = ""
    unit: str = ""
    quantity: str | None = None
    formula: str | None = None

    @model_validator(mode="after")
    def _has_one_definition(self) -> Self:
        if (self.quantity is None) == (self.formula is None):
            raise ValueError("give either `quantity` or `formula`")
        return self


class Tolerance(Part):
    """Shares of the reference (0.02 is 2 %); on the log scale, differences of ln.

    `absolute` is a difference too small to matter, on the scale of comparison: a number or a formula.
    """

    floor: float = Field(default=0.02, gt=0, allow_inf_nan=False)
    cap: float = Field(default=0.10, gt=0, allow_inf_nan=False)
    absolute: float | str = 0.0

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.cap < self.floor:
            raise ValueError(f"the cap ({self.cap:g}) is below the floor ({self.floor:g})")
        return self


class Mistake(Part):
    """The value that a known slip would give, and what to tell the student. Common ids have a text already."""

    id: Slug
    formula: str
    feedback: str = ""


class Answer(Value, Marked):
    """A value that the student works out. With `options` it is a choice, and the value is its position from 0.

    `uncertainty` asks for `value ± uncertainty`: true for the standard error that the data give, or else a formula.
    """

    id: Name
    prompt: str = ""
    options: dict[Slug, str] = {}
    scale: Literal["linear", "log", "conductance"] = "linear"
    tolerance: Tolerance = Tolerance()
    uncertainty: bool | str = False
    follows: str | None = None
    mistakes: tuple[Mistake, ...] = ()
    panel: Slug | None = None
    hints: tuple[str, ...] = ()
    solution: str = ""
    points: Marks = 1

    @property
    def uncertainty_name(self) -> str:
        """What formulas and texts call its uncertainty."""
        return f"{self.id}_uncertainty"


class Panel(Source):
    """One task of the analysis: instructions, a view of the data, and a tool on its charts."""

    id: Slug
    title: str
    text: str = ""
    view: str
    tool: Literal["none", "pick", "line"] = "none"


class HandFit(Marked):
    """Marks for the sliders of a `hand_fit` panel: all of them for an RMSE `within` this share of Isc."""

    id: ClassVar[str] = "hand-fit"
    title: ClassVar[str] = "The fit by hand"

    panel: Slug
    within: float = Field(default=0.01, gt=0, lt=1)
    points: Marks = 1


class Criterion(Part):
    text: str
    points: Marks = 1


class Question(Marked):
    """A choice (`options`, `correct`), or a written question (`rubric`, `model_answer`).

    With `attach`, a written question is answered with a file, and needs no model answer.
    """

    id: Slug
    prompt: str
    options: dict[Slug, str] = {}
    correct: Slug | None = None
    explanation: str = ""
    rubric: tuple[Criterion, ...] = ()
    model_answer: str = ""
    attach: Literal["pdf", "photo"] | None = None
    points: Marks = 1

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.options and self.correct not in self.options:
            raise ValueError(f"`correct` must be one of the options: {', '.join(self.options)}")
        if bool(self.options) == bool(self.rubric):
            raise ValueError("give either `options` and `correct`, or a `rubric` and a `model_answer`")
        if self.attach and not self.rubric:
            raise ValueError("a question with `attach` is marked by a person, and needs a `rubric`")
        if self.rubric and not (self.model_answer or self.attach):
            raise ValueError("a written question needs a `model_answer`")
        return self

    @property
    def is_written(self) -> bool:
        return bool(self.rubric)

    @property
    def max_points(self) -> float:
        return sum(criterion.points for criterion in self.rubric) if self.is_written else self.points

    def points_for(self, met: Collection[int]) -> float:
        """The marks for meeting the rubric's criteria at these positions."""
        return sum(criterion.points for position, criterion in enumerate(self.rubric) if position in met)


class Picture(Part):
    """An SVG draws its ink in `currentColor`, so that it follows the theme."""

    path: Path
    caption: str


class LabFile(Part):
    format: Literal[1, 2]
    id: Slug
    revision: int = Field(default=1, ge=1)
    builds_on: Slug | None = None
    title: str
    summary: str
    minutes: int = Field(gt=0)
    chapter: str = "More labs"
    order: int = 1000
    source: str = ""
    aim: str
    objectives: tuple[str, ...] = Field(min_length=1)
    procedure: str = ""
    prediction: Question | None = None
    bench: Equipment
    facts: tuple[Fact, ...] = ()
    measurements: tuple[Need, ...] = Field(min_length=1)
    values: dict[Name, Value] = {}
    analysis: tuple[Panel, ...] = ()
    answers: tuple[Answer, ...] = Field(min_length=1)
    hand_fit: HandFit | None = None
    questions: tuple[Question, ...] = ()
    comparison: tuple[Panel, ...] = ()


class Lab(LabFile):
    """A loaded lab. `theory` is Markdown and pictures in reading order; `version` changes with the lab file.

    In a course with a bench of its own, `exercises.own_bench` fits the lab to it. That lab keeps the one `as_written`,
    and says why each answer is `left_out`, or why the whole lab is `out_of_reach`.
    """

    folder: Path
    theory: tuple[str | Picture, ...]
    version: str
    added: tuple[str, ...] = ()  # the questions that an instructor added for one course
    own_bench: Bench | None = None
    as_written: "Lab | None" = None
    light_setting: str = "irradiance_w_m2"
    left_out: dict[str, str] = {}
    out_of_reach: str = ""

    def as_of(self, revision: int) -> "Lab":
        """The lab as it is marked for work that was done on an earlier revision.

        A later measurement becomes optional, and a later answer or uncertainty a named value, for formulas and texts.
        """
        if revision >= self.revision:
            return self
        needs = (need.as_of(revision) for need in self.measurements)
        later = {answer.id: answer for answer in self.answers if answer.since > revision}
        parts = {
            "revision": revision,
            "measurements": tuple(n.model_copy(update={"optional": True}) if n.since > revision else n for n in needs),
            "values": {**self.values, **later, **self.uncertainties},
            "answers": tuple(answer.as_of(revision) for answer in self.answers if answer.id not in later),
            "hand_fit": fit.as_of(revision) if (fit := self.hand_fit) and fit.since <= revision else None,
            "questions": tuple(question.as_of(revision) for question in self.questions if question.since <= revision),
        }
        return self.model_copy(update=parts)

    @property
    def uncertainties(self) -> dict[str, Value]:
        """Those that the answers ask for, as named values."""
        found = {}
        for answer in (answer for answer in self.answers if answer.uncertainty):
            label, formula = f"Uncertainty of {answer.label}", answer.uncertainty
            found[answer.uncertainty_name] = (
                Value(label=label, unit=answer.unit, formula=formula)
                if isinstance(formula, str)
                else Value(label=label, unit=answer.unit, quantity="standard_error", args={"name": answer.id})
            )
        return found

    @property
    def marked_items(self) -> dict[str, tuple[str, float]]:
        """The title and the marks of everything that earns any, by item id and in the order of a grade."""
        return (
            {f"measure-{need.id}": (need.title, need.points) for need in self.measurements if not need.optional}
            | ({fit.id: (fit.title, fit.points)} if (fit := self.hand_fit) else {})
            | {answer.id: (answer.label or answer.id, answer.points) for answer in self.answers}
            | {question.id: (question.prompt, question.max_points) for question in self.questions}
        )

    @property
    def max_score(self) -> float:
        return sum(points for _, points in self.marked_items.values())

    @property
    def automatic_score(self) -> float:
        """The marks that need no person."""
        return self.max_score - sum(question.max_points for question in self.questions if question.is_written)

    @property
    def asked_settings(self) -> tuple[str, ...]:
        """The settings that a student should state for an uploaded measurement."""
        named = {name for need in self.measurements for name in (*need.where, *need.required_settings, *need.hold)}
        return tuple(name for name in SETTINGS if name in named and not SETTINGS[name].derived)

    @property
    def labels_to_state(self) -> dict[str, tuple[str, ...]]:
        """The settings that no file states and every line of the checklist requires, with the names that they take."""
        required = (name for name in SETTINGS if all(name in need.required_settings for need in self.measurements))
        return {
            name: tuple(c for c in choices if any(c in need.where.get(name, choices) for need in self.measurements))
            for name in required
            if (choices := SETTINGS[name].choices)
        }
