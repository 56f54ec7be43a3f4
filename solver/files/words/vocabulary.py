"""What quantities are called, in the usual course languages. Words are folded: lower case, no accents."""

from solver.units import fold

SIGNATURE = "# ivlab measurement"  # how our own curve file starts


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


# Whole words count anywhere in a heading. The first quantity that matches wins.
NAMES = {
    "isc": _words("isc icc iks ikz jsc jcc kurzschlussstrom kortsluitstroom"),
    "voc": _words("voc uoc vco uco vca leerlaufspannung openklemspanning"),
    "imp": _words("imp impp ipmax ipm jmp jmpp"),
    "vmp": _words("vmp vmpp ump umpp vpmax vpm"),
    "pmp": _words("pmp pmpp pmax pm"),
    "fill_factor": _words("ff fillfactor füllfaktor fuellfaktor vulfactor"),
    "density": _words("density stromdichte densité densidad densità densidade stroomdichtheid плотность"),
    "voltage": _words(
        "voltage voltages volt volts spannung tension tensione tensão voltaje voltagem spanning spænding spenning "
        "spänning jännite napięcie napětí feszültség gerilim potential potencial potentiel bias "
        "напряжение напруга τάση 电压 電圧 電壓 전압"
    ),
    "current": _words(
        "current currents curr amps ampere amperes strom stromstärke stromstaerke courant corriente corrente stroom "
        "stroomsterkte strøm virta prąd natężenie proud áram akım akim intensité intensidad ток струм ρεύμα "
        "电流 電流 전류"
    ),
    "power": _words("power watts leistung puissance potencia potenza vermogen effekt moc мощность 功率"),
    "resistance": _words(
        "resistance resistor ohms widerstand lastwiderstand resistencia resistenza weerstand rezystancja "
        "сопротивление rload rl"
    ),
    "temperature": _words(
        "temperature temp temperatur temperatura temperatuur zelltemperatur tcell tmod tc thermocouple температура 温度"
    ),
    "irradiance": _words(
        "irradiance irradiation irr intensity illumination insolation suns bestrahlungsstärke einstrahlung "
        "éclairement irradiancia irraggiamento instraling"
    ),
    "angle": _words("angle aoi tilt theta θ winkel einfallswinkel ángulo angolo hoek угол"),
    "distance": _words("distance abstand entfernung distancia distanza afstand"),
    "time": _words("time timestamp millis zeit temps tiempo tempo tijd tid czas время 时间 date datum"),
    "group": _words("curve sweep scan run cycle trace kurve messung courbe curva meting"),
    "index": _words("index idx no nr point punkt step iteration duty pwm dac counter"),
}
# Symbols count only at the start or the end of a heading.
SYMBOLS = {
    "v": "voltage",
    "u": "voltage",
    "i": "current",
    "j": "density",
    "p": "power",
    "r": "resistance",
    "g": "irradiance",
    "load": "resistance",
    "n": "index",
}
SUBSCRIPTS = _words(
    "pv cell mod module panel meas mess m out load l d dc a set ref sh shunt in s src fit err dark light"
)
# A heading's words that mark it as second best, where another column holds the same quantity.
SECONDARY = _words(
    "set setpoint control applied command cmd "
    "soll target programmed nominal source src supply dac shunt sh sense monitor ref reference shifted "
    "fit fitted model modelled simulated calc calculated theory smoothed raw adc limit compliance range ambient "
    "ldr photodiode pyranometer thermistor ntc battery"
)
# Words that make a column something else than the quantity it names.
DERIVED = _words(
    "err error errors uncertainty unc std stdev sd sigma σ delta δ fehler unsicherheit erreur incertitude fout "
    "log ln lg coefficient coeff α β"
)
PHRASES = {
    r"short.?circuit.?current|courant de court.?circuit|corriente de cortocircuito": "isc",
    r"kurzschluss.?strom|\bi[ _]?k\b": "isc",
    r"open.?circuit.?voltage|leerlauf.?spannung|tension (de|en) circuit ouvert|tension a vide": "voc",
    r"power.?density|leistungsdichte": "power",
    r"current at (pmax|mpp|max\w* power)": "imp",
    r"voltage at (pmax|mpp|max\w* power)": "vmp",
    r"fill.?factor|facteur de forme": "ff",
    r"max(imum|\.)?.?power(?!.?(point|volt|curr))": "pmax",
    r"(?<![a-z])([ijuvp])[ _](sc|oc|cc|co|mpp?)(?![a-z])": r"\1\2",
    r"(?<![a-z])p[ _]max": "pmax",
    r"temper-\s?ature": "temperature",
}
SUMMARIES = _words(
    "mean average avg median sum total totals min max minimum maximum std stdev count mittelwert summe gesamt "
    "moyenne somme promedio media gemiddelde totaal"
)
