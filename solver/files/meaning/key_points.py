"""From a table of Isc, Voc and their kin to a table of key points, or to Isc-Voc series."""

from dataclasses import replace

import numpy as np

from solver.curve import Array, Conditions, CurrentUnit
from solver.files.errors import ReadError
from solver.files.layout.tables import Rows
from solver.files.meaning.columns import Column, condition_values, current_unit, voltage_unit
from solver.files.meaning.context import Context
from solver.files.meaning.light_levels import light_columns, row_labels
from solver.files.meaning.pairing import of_quantity
from solver.files.meaning.sweeps import levels
from solver.files.meaning.unnamed_columns import is_light_curve
from solver.files.notes import Notes, listed
from solver.measurements import KEY_POINT_COLUMNS, IscVocSeries, KeyPointTable, Measurement
from solver.notation import counted
from solver.quantities import QUANTITIES

CONDITION_FIELDS = {"irradiance": "irradiance_w_m2", "temperature": "temperature_c", "angle": "angle_deg"}

_TEMPERATURE_GAP_K = 2.0
_AS_KEY_POINT: dict[str | None, str] = {"voltage": "voc", "current": "isc", "density": "isc"}


def named_by_company(columns: list[Column], context: Context, notes: Notes) -> list[Column]:
    """Settle whether loosely named columns are a sweep or key points, by the columns beside them.

    A `Jsc` that traces a curve against `Voltage` is the current. A lone `Voltage` against temperature is Voc.
    """
    voltages, currents = of_quantity(columns, "voltage", "voc"), of_quantity(columns, "current", "density", "isc")
    own = voltages + currents
    plain = [column for column in own if column.quantity in _AS_KEY_POINT]
    options = context.options
    if len(plain) != 1 or max(len(voltages), len(currents)) > 1 or options.voltage_column or options.current_columns:
        return columns
    others = [column for column in columns if column not in own]
    varies = any(c.quantity in CONDITION_FIELDS and np.unique(c.values).size > 2 for c in others)
    if len(own) == 2 and is_light_curve(voltages[0].values, currents[0].values):
        (column,) = set(own) - set(plain)
        quantity = "voltage" if column in voltages else "current"
    elif (len(own) == 2 or varies) and all(c.quantity not in (None, "resistance", "time") for c in others):
        column, quantity = plain[0], _AS_KEY_POINT[plain[0].quantity]
    else:
        return columns
    notes.doubt(f"By the columns beside it, {column} was taken for the {QUANTITIES[quantity].title.lower()}.")
    return [replace(c, heading=replace(c.heading, quantity=quantity)) if c is column else c for c in columns]


def holds_key_points(columns: list[Column], context: Context) -> bool:
    options = context.options
    quantities = {column.quantity for column in columns}
    if options.kind == "key-points":
        return True
    if options.voltage_column or options.current_columns or options.kind in ("light", "dark", "flash"):
        return False
    is_sweep = "voltage" in quantities and not quantities.isdisjoint({"current", "density", "resistance"})
    return not is_sweep and not quantities.isdisjoint(KEY_POINT_COLUMNS)


def read_key_points(rows: Rows, columns: list[Column], context: Context, notes: Notes) -> list[Measurement]:
    chosen = {
        name: found[0] for name in (*CONDITION_FIELDS, *KEY_POINT_COLUMNS) if (found := of_quantity(columns, name))
    }
    if chosen.keys().isdisjoint(KEY_POINT_COLUMNS):
        raise ReadError("No column is headed Isc, Voc, Imp, Vmp, Pmp or FF. Add such headings, with their units.")
    values: dict[str, Array] = {}
    per_area = set()
    for name, column in chosen.items():
        values[CONDITION_FIELDS.get(name, name)], is_density = _values(name, column, context, notes)
        per_area |= {name} if is_density else set()
    used = [*chosen.values(), *(c for c, _ in light_columns(columns).values() if c not in chosen.values())]
    notes.assume(f"Key points and conditions are read from {listed(used, 9)}.")
    if unused := [column for column in columns if column not in used]:
        notes.assume(f"Not used: {listed(unused)}.")
    complete = np.isfinite(np.array(list(values.values()))).all(axis=0)
    if not complete.any():
        raise ReadError("No row of the table of key points is complete. Fill the gaps, or delete the empty columns.")
    if not complete.all():
        lines = (rows[~complete] + 1).tolist()
        notes.left_out_incomplete(lines)
    values = {name: column[complete] for name, column in values.items()}
    stated = {field: statement for field, statement in context.stated.items() if field not in values}
    conditions = replace(context, stated=stated).conditions(notes)

    if groups := _isc_voc_groups(values, context):
        unit: CurrentUnit = "A/cm2" if per_area else "A"
        series = ((_series(values, group, len(groups), unit, conditions, notes.branch()), group) for group in groups)
        return [replace(one, labels=row_labels(columns, np.flatnonzero(complete)[group])) for one, group in series]
    for name in per_area:
        if conditions.area_cm2 is None:
            raise ReadError(f"The values in {chosen[name]} are per area, and the file states no area. Give the area.")
        values[name] = values[name] * conditions.area_cm2
    for name in values.keys() & set(KEY_POINT_COLUMNS):
        if np.median(values[name]) < 0:
            values[name] = -values[name]
            notes.assume(f"The sign of {chosen[name]} was flipped.")
    labels = row_labels(columns, complete)
    return [KeyPointTable(values, conditions=conditions, labels=labels, warnings=tuple(notes.doubts))]


def _values(name: str, column: Column, context: Context, notes: Notes) -> tuple[Array, bool]:
    """A column in our unit, and whether it is per cm²."""
    options, largest = context.options, float(np.nanmax(np.abs(column.values), initial=0))
    if name in ("voc", "vmp"):
        return voltage_unit(column, options.voltage_unit, notes).convert(column.values), False
    if name in ("isc", "imp"):
        unit = current_unit(column, options.current_unit, largest, notes)
        return unit.convert(column.values), unit.quantity == "density"
    if name == "fill_factor":
        return column.values / (100 if largest > 1 else 1), False
    if name == "pmp" and column.heading.unit and column.heading.unit.quantity == "irradiance":
        return column.heading.unit.convert(column.values) / 1e4, True
    return condition_values(column, notes), False


def _isc_voc_groups(values: dict[str, Array], context: Context) -> list[Rows]:
    """The rows of each Isc-Voc series, one for each temperature; none if this is a table of key points."""
    kind = context.options.kind
    if kind == "isc-voc" and not {"isc", "voc"} <= values.keys():
        raise ReadError("An Isc-Voc series needs a column of Isc and a column of Voc. Head them so, or choose them.")
    if kind != "isc-voc" and (kind == "key-points" or values.keys() - {"temperature_c"} != {"isc", "voc"}):
        return []
    groups = levels(values.get("temperature_c", np.zeros(values["isc"].size)), _TEMPERATURE_GAP_K)
    light_varies = all(np.ptp(np.abs(values["isc"][g])) > 0.2 * np.abs(values["isc"][g]).max() for g in groups)
    return groups if light_varies or kind == "isc-voc" else []


def _series(
    values: dict[str, Array], group: Rows, count: int, unit: CurrentUnit, conditions: Conditions, notes: Notes
) -> IscVocSeries:
    name = ""
    if "temperature_c" in values:
        temperature = round(float(np.median(values["temperature_c"][group])), 2)
        conditions = Conditions(temperature_c=temperature).overridden_by(conditions)
        name = f"{temperature:.1f} °C" if count > 1 else ""
        notes.assume("There is an Isc-Voc series for each temperature.")
    return isc_voc_series(values["isc"][group], values["voc"][group], unit, name, conditions, notes)


def isc_voc_series(
    isc: Array, voc: Array, unit: CurrentUnit, name: str, conditions: Conditions, notes: Notes
) -> IscVocSeries:
    brightest = np.abs(isc).argmax()
    if isc[brightest] < 0 or voc[brightest] < 0:
        notes.assume("Signs were flipped, so that Isc and Voc are positive.")
    isc, voc = isc * np.sign(isc[brightest]), voc * np.sign(voc[brightest])
    lit = (isc > 0) & (voc > 0)
    if not lit.all():
        notes.doubt(f"Left out {counted(int((~lit).sum()), 'row')} in which Isc or Voc is not above zero.")
    warnings = tuple(notes.doubts)
    return IscVocSeries(isc[lit], voc[lit], current_unit=unit, name=name, conditions=conditions, warnings=warnings)
