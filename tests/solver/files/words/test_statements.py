import pytest

from tests.solver.files.samples import lines, only

HEAD, ROWS = "Voltage (V),Current (A)\n", lines("{},{}")


@pytest.mark.parametrize(
    ("header", "known"),
    [
        ("Area = 2 x 2 cm2", {"area_cm2": 4}),
        ("Cell size: 20 mm × 30 mm", {"area_cm2": 6}),
        ("Total area: 5 cm2\nActive area: 4 cm2", {"area_cm2": 4}),
        ("Active area: 4 cm2\nTotal area: 5 cm2", {"area_cm2": 4}),
        ("Temperature setpoint: 25\nTemperature: 31", {"temperature_c": 31}),
        ("Temperature sensor 2: 31 C", {"temperature_c": 31}),
        ("Temperature at 10:30: 31 C", {"temperature_c": 31}),
        ("Intensity (lux): 20000\nArea (in2): 4\nTemperature (F): 86\nNumber of cells in parallel: 2", {}),
        ("Cell area:\t3.96\t[cm²]", {"area_cm2": 3.96}),
        ("Fläche [mm2];250.5", {"area_cm2": 2.505}),
        ("Area (m2), 0.0009", {"area_cm2": 9}),
        ("# T = 300 K", {"temperature_c": 26.85}),
        ("Temperature= 303", {"temperature_c": 29.85}),
        ("Temperature: -5 °C", {"temperature_c": -5}),
        ("Temperature: 77 °F", {"temperature_c": 25}),
        ("c-Si, 800 W/m², 40°C, 36 cells", {"irradiance_w_m2": 800, "temperature_c": 40, "cells_in_series": 36}),
        ("Irradiance: 1,000 W/m2", {"irradiance_w_m2": 1000}),
        ("intensity [mW/cm2]: 100", {"irradiance_w_m2": 1000}),
        ("Angle: 30°\nCells in series: 2", {"angle_deg": 30, "cells_in_series": 2}),
        ("Temperature (°C),Irradiance (W/m2)\n31,900\n", {"temperature_c": 31, "irradiance_w_m2": 900}),
        ("Ambient temperature: 19 °C\nCell temperature: 41 °C", {"temperature_c": 41}),
        ("Temperature coefficient: -0.4 %/K\nNOCT: 45 °C\nPmpp = 15 mW/cm2", {}),
        ("Illumination: 5000 lux\nIntensity: 100\nDate: 2024-03-01 12:30\nCell 3", {}),
        ("Area: 0 cm2", {}),
        ("Temperature Thermocouple 1 (Deg C),43.5", {"temperature_c": 43.5}),
        ("Temp 2 [°C],-4.5", {"temperature_c": -4.5}),
        ("Thermocouple 3,43.5", {"temperature_c": 43.5}),
        ("Temperature 25 (°C), 1000 W/m2", {"temperature_c": 25, "irradiance_w_m2": 1000}),
        ("100% Sun", {"irradiance_w_m2": 1000}),
        ("Illumination: 50 % sun", {"irradiance_w_m2": 500}),
        ("Light intensity (% Sun),10", {"irradiance_w_m2": 100}),
        ("Sun (%): 80", {"irradiance_w_m2": 800}),
        ("AM1.5G, 100mW/cm^2", {"irradiance_w_m2": 1000}),
        ("Light: 98.5 mW/cm²", {"irradiance_w_m2": 985}),
        ("Pin = 100 mW cm-2", {"irradiance_w_m2": 1000}),
        ("Incident power (mW/cm2): 100", {"irradiance_w_m2": 1000}),
        ("Max power under light: 15 mW/cm2", {}),
    ],
)
def test_stated_conditions(header, known):
    assert only(f"{header}\n{HEAD}{ROWS}").conditions.known() == pytest.approx(known)


def test_a_condition_stated_in_two_ways_is_doubted():
    assert "5 cm²" in only(f"Area: 4 cm2\nArea: 5 cm2\n{HEAD}{ROWS}").warnings[0]
