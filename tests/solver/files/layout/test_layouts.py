"""The same curve in the layouts that instruments and people give it."""

import numpy as np
import pytest

from tests.solver.files.samples import AMPS, V, assert_curve, current, lines, only, read, workbook

BODY = lines("{0},{2}")
HEAD = "Voltage (V),Current (mA)\n"
HALF = len(BODY) // 2 + BODY[len(BODY) // 2 :].index("\n") + 1
MILLI = np.round(AMPS * 1e3, 4)

LAYOUTS = {
    "plain": HEAD + BODY,
    "no header": lines("{0},{1}"),
    "no header, current first": lines("{1},{0}"),
    "no header, index first": lines("{3},{0},{1}"),
    "no header, with power": lines("{},{},{}", V, AMPS, V * AMPS),
    "no header, load sign": lines("{} {}", V, -AMPS),
    "x and y": "x,y\n" + lines("{0},{1}"),
    "only the voltage named": "Voltage (V),Cell 1\n" + lines("{0},{1}"),
    "two header rows": "Voltage,Current\nV,mA\n" + BODY,
    "bracketed unit row": "U;I\n[V];[mA]\n" + lines("{0};{2}"),
    "origin": "Voltage\tCurrent\nV\tmA\n\tmy cell\n" + lines("{0}\t{2}"),
    "units only": "V,mA\n" + BODY,
    "title and footer": "My lab, 3 March\n\nGroup 4\n" + HEAD + BODY + "\nEnd of data\nIsc,0.03\n",
    "summary rows": "n,U (V),I (mA)\n" + lines("{3},{0},{2}") + "Mean,0.3,22.1\nMax,0.6,31.2\n",
    "summary beside": ",U (V),I (mA)\n" + lines(",{0},{2}") + "Total,7.5,610\n",
    "results table below": HEAD + BODY + "\nIsc (mA),Voc (V),FF\n31.2,0.59,0.7\n",
    "settings with two numbers": "Sweep,0,0.6\nPoints,25,25\n" + HEAD + BODY,
    "a header longer than the data": "The stage moved 3 mm in 2 steps as planned\n" * 300 + HEAD + BODY,
    "blank rows": HEAD + BODY.replace("\n", "\n\n"),
    "blank row in the middle": HEAD + BODY[:HALF] + ",\n" + BODY[HALF:],
    "page header again": HEAD + BODY[:HALF] + HEAD + BODY[HALF:],
    "remark in the middle": HEAD + BODY[:HALF] + "changed range here\n" + BODY[HALF:],
    "commented heading": "# measured today\n# V(V) I(mA) n\n" + lines("{0} {2} {3}"),
    "spaces and units": "Voltage (V)   Current (mA)\n" + lines("  {0}   {2}"),
    "spaces and words": "Point no Cell voltage V Cell current mA\n" + lines("{3} {0} {2}"),
    "spaces and a date": "Time U/V I/mA\n" + lines("2024-03-01 12:00:{3:02} {0} {2}"),
    "aligned with tabs": "Voltage (V)\tCurrent (mA)\n" + lines("{0}\t\t{2}"),
    "heading delimited otherwise": "Voltage (V), Current (mA)\n" + lines("{0}\t{2}"),
    "row names": '"V","I_mA"\n' + lines('"{3}",{0},{2}'),
    "pandas index and empty notes": ",V,I_mA,notes\n" + lines("{3},{0},{2},"),
    "trailing delimiters": "V;I (mA);;\n" + lines("{0};{2};;"),
    "offset": ",,\n,,V,I (mA)\n" + lines(",,{0},{2}"),
    "sep line": "sep=;\nV;I (mA)\n" + lines("{0};{2}"),
    "markdown": "| V | I (mA) |\n|---|---|\n" + lines("| {0} | {2} |"),
    "decimal commas": "U (V);I (mA)\n" + lines("{0};{2}").replace(".", ","),
    "decimal commas and spaces": "U/V I/mA\n" + lines("{0} {2}").replace(".", ","),
    "decimal commas, comma and space": "U (V), I (mA)\n" + lines("{0}| {2}").replace(".", ",").replace("|", ","),
    "quoted decimal commas": '"U (V)","I (mA)"\n' + lines('"{0}"|"{2}"').replace(".", ",").replace("|", ","),
    "lines quoted whole": '"V,I (mA)"\n' + lines('"{0},{2}"'),
    "stray quote": '6" wafer\n"unclosed, remark\n' + HEAD + BODY,
    "grouped digits": "V\tI (µA)\n" + lines("{}\t{:,.1f}", V, AMPS * 1e6),
    "typographic minus": HEAD + lines("{},{}", V, -MILLI).replace("-", "−"),
    "negatives in brackets": HEAD + lines("{},({})", V[:-1], MILLI[:-1]) + f"{V[-1]},{-MILLI[-1]}",
    "full-width brackets": "Voltage （V）,Current （mA）\n" + BODY,
    "terminal colours": lines("\x1b[32mV={0}\x1b[0m I={2}mA"),
    "total under dates": "Date,Time,V,I (mA)\n" + lines("1/3/2024,9:00,{0},{2}") + "Total,,7.5,610\n",
    "units in the cells": "V,I\n" + lines("{0} V,{2} mA"),
    "units in the cells, no header": lines("{0}V {2}mA"),
    "units after spaces": lines("{0} V {2} mA"),
    "names in the cells": lines("V,{0},I,{1}"),
    "along rows": "Voltage (V)," + ",".join(map(str, V)) + "\nCurrent (mA)," + ",".join(map(str, MILLI)),
    "extra columns": "t (s),Duty,P (mW),I (mA),U (V)\n" + lines("{3},{3},1.5,{2},{0}"),
    "set and measured": "Vset (V),Vmeas (V),I (mA),I err (mA)\n" + lines("{3},{0},{2},0.{3}"),
    "current twice": "V,I (A),I (mA)\n" + lines("{0},{1},{2}"),
    "notes column": "V,I (mA),Remark\n" + BODY.replace("\n", ",cloud\n", 3),
    "iv swinger": "Volts, Amps, Watts, Ohms\n" + lines("{:.6f},{:.7f},{:.6f},inf", V, AMPS, V * AMPS),
    "pymeasure": "#Procedure: <IV>\n#Parameters:\n#\tMax Voltage: 0.6 V\n#\tMax Current: 0.1 A\n#Data:\n"
    "Current (A),Voltage (V)\n" + lines("{1},{0}"),
    "keithley buffer": "Style,Standard\nCapacity,100000\nCount,25\nIndex,Reading,Unit,Range Digits,Value,Unit,Date\n"
    + lines("{3},{1},Amp DC,0.1,{0},Volt DC,03/01/2024"),
    "keithley kickstart": "Item,Time (s),SMU-1 Voltage (V),SMU-1 Current (A)\n" + lines("{3},{3}.5,{0:+E},{1:+E}"),
    "keithley raw": lines("{0:+E},{1:+E},+9.910000E+37,+1.9456E+04"),
    "labview": "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\t\n\t\n"
    "Channels\t2\t\t\nSamples\t25\t25\t\nY_Unit_Label\tVolts\tmA\t\nX0\t0,0E+0\t0,0E+0\t\nDelta_X\t1,0\t1,0\t\n"
    "***End_of_Header***\t\t\t\nX_Value\tUntitled\tUntitled 1\tComment\n" + lines("{3}\t{0}\t{2}").replace(".", ","),
    "serial log": "Tracer ready\n" + lines("V={0} I={2}mA") + "done\n",
    "serial log with stamps": lines("12:01:{3:02}.345 -> V={0} I={2}mA"),
    "serial log in words": lines("Step: {3} | Voltage: {0} V, Current: {2} mA"),
    "serial log over lines": lines("Bus Voltage: {0} V\nShunt Voltage: {3} mV\nCurrent: {2} mA\n"),
    "serial log of CSV": "12:01:00.000 -> V,I_mA\n" + lines("12:01:{3:02}.345 -> {0},{2}"),
    "serial plotter": lines("voltage:{0},current_mA:{2}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout):
    assert_curve(only(LAYOUTS[layout]))


@pytest.mark.parametrize(
    "heading",
    [
        "U [mV]\tI [mA]",
        "Spannung in mV\tStromstärke in mA",
        "Tension (mV)\tCourant (mA)",
        "Tensión/mV\tIntensidad / mA",
        "voltage_mV\tcurrent_mA",
        "VOLTAGE (MV)\tCURRENT (MA)",
        "voltageMv\tcurrentmA",
        "Vpv_mv\tIpv_ma",
        "Ewe/mV\t<I>/mA",
        "millivolts\tmilliamps",
        "Напряжение, мВ\tТок, мА",
        "电压(mV)\t电流(mA)",
        "V (mV) \t I @ 1000 W/m² (mA)",
    ],
)
def test_names_and_units(heading):
    curve = only(heading + "\n" + lines("{}\t{}", V * 1e3, MILLI))
    assert_curve(curve)
    assert not curve.warnings


@pytest.mark.parametrize("unit", ["mA/cm²", "mA/cm2", "mA cm-2", "mA·cm⁻²", "MA/CM^2", "mA/cmÂ²"])
def test_density_becomes_a_current_with_the_area(unit):
    text = f"V\tJ ({unit})\n" + lines("{}\t{}", V, MILLI / 4)
    assert only(text).current_unit == "A/cm2"
    assert_curve(only("Area: 400 mm²\n" + text))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    text = "Température: 31 °C\nV;I (µA)\n" + lines("{};{}", V, AMPS * 1e6)
    curve = only(text.replace("\n", line_end).encode(encoding))
    assert_curve(curve)
    assert curve.conditions.temperature_c == 31


@pytest.mark.parametrize("row", ["{},{}", '"{}","{}"', "{};{}", " {}  {}"])
def test_long_file_with_a_gap_far_down(row):
    voltage = np.linspace(0, 0.6, 5000)
    rows = lines(row, voltage, current(voltage)).replace(".", "," if ";" in row else ".").splitlines()
    rows[3000:3000] = ["", row.format("0", "nan")]
    curve = only("\n".join([row.format("V", "I_A"), *rows]))
    assert_curve(curve, voltage, current(voltage))
    assert "line 3003" in curve.warnings[0]


def test_cyrillic_code_page():
    assert_curve(only(("Напряжение, В;Ток, мА\n" + lines("{0};{2}")).encode("cp1251")))


def test_load_resistance_and_voltage_alone():
    ohms = V[1:-1] / AMPS[1:-1]
    assert_curve(only("R (kΩ),U (V)\n" + lines("{},{}", ohms / 1e3, V[1:-1])), V[1:-1], AMPS[1:-1])


@pytest.mark.parametrize("word", ["inf", "∞", "open"])
def test_open_circuit_among_the_loads(word):
    curve = only("Load (ohm),Voltage (V)\n" + lines("{},{}", V[1:-1] / AMPS[1:-1], V[1:-1]) + f"{word},0.594\n")
    assert (curve.voltage[-1], curve.current[-1]) == (0.594, 0)


def test_log_that_starts_inside_a_record_is_not_shifted():
    log = "Current: 5 mA\n\n" + lines("Voltage: {0} V\nCurrent: {2} mA\n")
    assert_curve(only(log))


def test_log_line_cut_before_its_unit_is_left_out():
    curve = only(lines("V={0} I={2}mA") + "V=0.61 I=-1")
    assert_curve(curve)
    assert "Left out 1 row" in curve.warnings[0]


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbook_with_several_sheets(kind):
    def sheet(scale):
        return [["Area (cm2)", 9], ["U (V)", "I (mA)"], *zip(V.tolist(), (MILLI * scale).tolist(), strict=True)]

    data = workbook(kind, {"Notes": [["Measured on Monday"]], "1000 W per m2": sheet(1), "half": sheet(0.5)})
    result = read(data, "book." + kind)
    assert [curve.name for curve in result.curves] == ["1000 W per m2", "half"]
    assert_curve(result.curves[1], amps=AMPS / 2)
    assert result.curves[0].conditions.area_cm2 == 9
    assert any("'Notes'" in text for text in result.assumptions)
    assert_curve(only(data, sheet="HALF"), amps=AMPS / 2)


def test_text_pasted_into_one_column_of_a_workbook():
    assert_curve(only(workbook("xlsx", {"Sheet": [[line] for line in (HEAD + BODY).splitlines()]})))
