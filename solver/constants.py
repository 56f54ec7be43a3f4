"""Physical constants (exact in the SI) and the thermal voltage."""

BOLTZMANN_J_K = 1.380649e-23
BOLTZMANN_EV_K = BOLTZMANN_J_K / 1.602176634e-19
ZERO_CELSIUS_K = 273.15
STC_IRRADIANCE_W_M2 = 1000.0
STC_TEMPERATURE_C = 25.0


def thermal_voltage(temperature_c: float) -> float:
    """k·T/q in volts."""
    return BOLTZMANN_EV_K * (temperature_c + ZERO_CELSIUS_K)
