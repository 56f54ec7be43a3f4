"""The fifteen 36-cell polycrystalline modules of Sadia et al. 2021, tables 5.1 to 5.7, as printed."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files

from solver.methods.formulas import ideality_factor
from solver.methods.rs.inputs import RsData
from solver.methods.rs.registry import RS_METHODS
from solver.single_diode import KeyPoints

FIFTEEN_MODULES_CITATION = "Sadia, Rahman, Bhuiyan and Pranti 2021, tables 5.1 to 5.7"

# The tables follow from a = 1.11 V, not from the 300 K that the thesis states.
_NNSVTH = 1.11
_CELLS, _TEMPERATURE_C = 36, 25.0
_SIGN_DROPPED = "Methods 5 and 6 give negative values, which the thesis prints without the sign."
_NOTES = {
    "M-1": "The printed method 1 does not follow from the printed key points.",
    "M-5": "The printed method 6 does not follow from the printed key points.",
    "M-12": "Vmp and Rsh are misprinted, so the printed results do not follow from them.",
    "M-14": f"{_SIGN_DROPPED} The printed methods 1 and 6 do not follow from the printed key points.",
    **dict.fromkeys(("M-11", "M-2", "M-7", "M-9"), _SIGN_DROPPED),
}


@dataclass(frozen=True, kw_only=True)
class ThesisModule:
    """One module of the thesis, with its key points and results.

    `printed` holds the thesis's Rs in ohms by method id; for `mpp-match` that is the first step, not the root.
    """

    maker: str
    name: str
    key_points: KeyPoints
    shunt: float
    printed: Mapping[str, float]
    note: str

    def data(self) -> RsData:
        """The inputs with which the thesis's values are reproduced."""
        return RsData(
            key_points=self.key_points,
            shunt=self.shunt,
            ideality=ideality_factor(_NNSVTH, _CELLS, _TEMPERATURE_C),
            cells_in_series=_CELLS,
            temperature_c=_TEMPERATURE_C,
        )


def fifteen_modules() -> tuple[ThesisModule, ...]:
    """The fifteen modules on which Sadia et al. compare their methods.

    Returns:
        A `ThesisModule` for each, with its key points in A and V and the printed Rs values in Ω.

    Source: Sadia et al. 2021, tables 5.1 to 5.7.
    """
    text = files("solver.methods").joinpath("fifteen_modules.csv").read_text(encoding="utf-8")
    columns = {method.id: f"method{method.thesis_number}_ohm" for method in RS_METHODS.values()}
    return tuple(
        ThesisModule(
            maker=row["maker"],
            name=row["module"],
            key_points=KeyPoints(
                isc=float(row["isc_a"]), voc=float(row["voc_v"]), imp=float(row["imp_a"]), vmp=float(row["vmp_v"])
            ),
            shunt=float(row["rsh_ohm"]),
            printed={method: float(row[column]) for method, column in columns.items() if column in row},
            note=_NOTES.get(row["module"], ""),
        )
        for row in csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    )
