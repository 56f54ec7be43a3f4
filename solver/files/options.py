"""The user's corrections to what the reader would assume."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from solver.files.errors import ReadError


class ReadOptions(BaseModel):
    """Corrections to the reading of a file. Whatever is left out is worked out from the file.

    A column is given by its heading, or by its number from 1, and a sheet likewise. A unit is spelled like `mV` or
    `mA/cm2`. `sweeps` makes a curve of each sweep or one of them all. `keep_clipped` keeps points at a current limit.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    voltage_column: str | None = None
    current_columns: tuple[str, ...] = ()
    resistance_column: str | None = None
    voltage_unit: str | None = None
    current_unit: str | None = None
    voltage_sign: Literal["keep", "flip"] | None = None
    current_sign: Literal["keep", "flip"] | None = None
    kind: Literal["light", "dark", "isc-voc", "key-points", "flash"] | None = None
    sweeps: Literal["split", "merge"] | None = None
    keep_clipped: bool = False
    sheet: str | None = None
    decimal: Literal[".", ","] | None = None
    delimiter: Literal[",", ";", "\t", " ", "|"] | None = None
    encoding: str | None = None
    # A hand-in without this option numbers its curves by the coarse division. That makes one curve of
    # hysteretic scans, and of sweeps that only an unknown setting tells apart.
    division: Literal["fine", "coarse"] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The corrections that are set, ready for JSON."""
        return self.model_dump(mode="json", exclude_defaults=True)

    @classmethod
    def from_dict(cls, values: Mapping[str, object]) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            problem = error.errors()[0]
            name = ".".join(map(str, problem["loc"]))
            raise ReadError(f"The reading option {name!r} is not valid. {problem['msg']}.") from None

    def changed(self, **changes: object) -> Self:
        return self.from_dict({**self.to_dict(), **changes})

    @property
    def reinterprets(self) -> bool:
        """Whether any correction concerns the meaning of the numbers, and not just how they are stored."""
        return bool(set(self.to_dict()) - {"sheet", "decimal", "delimiter", "encoding", "division"})
