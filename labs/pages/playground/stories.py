"""What the playground says about each model."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Story:
    """`experiments` are pairs of something to try and what it shows."""

    title: str
    summary: str
    equation: str
    experiments: tuple[tuple[str, str], ...]


_DIODE = r"I = I_{ph} - I_0\left(e^{V_j/a} - 1\right)"
_JUNCTION = r"V_j = V + I R_s \qquad a = n N_s kT/q"

STORIES = {
    "three-parameter": Story(
        "3 parameters",
        "Light drives a current, and a diode takes back more of it as the voltage rises. Nothing else is lost.",
        r"I = I_{ph} - I_0\left(e^{V/a} - 1\right) \\ a = n N_s kT/q",
        (
            (
                "Halve the light. Does the voltage halve too?",
                "No. Isc halves, but Voc follows the logarithm of the light and falls by only a·ln 2: "
                "about 20 mV for a silicon cell.",
            ),
            (
                "Warm the device. kT/q grows, so does Voc rise?",
                "It falls, by about 2 mV/K for a silicon cell. I₀ grows far faster with heat than kT/q does.",
            ),
        ),
    ),
    "four-parameter": Story(
        "4 parameters",
        "The current must cross the wafer, the fingers and the contacts. Their resistance costs voltage.",
        rf"{_DIODE} \\ {_JUNCTION}",
        (
            (
                "Raise the series resistance. Which point never moves?",
                "Voc. No current flows there, so no voltage is lost in Rs. Isc holds too, until Rs nears Voc/Isc.",
            ),
            (
                "With a large series resistance, dim the light. What does the fill factor do?",
                "It recovers. The loss is I²·Rs, so it shrinks faster than the power does.",
            ),
        ),
    ),
    "five-parameter": Story(
        "5 parameters",
        "The usual model of a real device. Rs costs voltage, and current leaks around the junction through Rsh.",
        rf"{_DIODE} - \frac{{V_j}}{{R_{{sh}}}} \\ {_JUNCTION}",
        (
            (
                "Spoil the fill factor with Rs, pin the curve, then spoil it with Rsh. Can you tell them apart?",
                "Rs tilts the steep side near Voc. Rsh tilts the flat top near Isc.",
            ),
            (
                "Which hurts more on a dull day: corroded contacts or a shunt?",
                "The shunt. Its leak stays nearly the same while the photocurrent shrinks, "
                "whereas the loss in Rs falls with the square of the current.",
            ),
        ),
    ),
    "seven-parameter": Story(
        "7 parameters",
        "Two more numbers, for the outdoors: δ lets Rs follow the temperature, and m lets I₀ follow the light.",
        r"R_s = R_{s,\mathrm{ref}}\, e^{\delta (T - T_\mathrm{ref})} \\ I_0 = I_0(T) \left(G_\mathrm{ref}/G\right)^m",
        (
            (
                "At 1000 W/m² and 25 °C, move δ and m. Why does the I-V curve stay put?",
                "Both act only away from the reference conditions. That is why one curve can never determine them.",
            ),
            (
                "Go down to 200 W/m² and raise m. Which key point gives way?",
                "The voltage. I₀ grows as the light fades, so Voc falls (1 + m) times as fast as it did.",
            ),
        ),
    ),
    "double-diode": Story(
        "Double diode",
        "Carriers recombine in the bulk (n near 1) and inside the junction (n near 2). Each way gets its own diode.",
        r"I = I_{ph} - \sum_{k=1}^{2} I_{0k}\left(e^{V_j/a_k} - 1\right) - \frac{V_j}{R_{sh}}",
        (
            (
                "Raise the second saturation current. Which suffers first, Voc or the fill factor?",
                "The fill factor. The second diode rises more gently, so it matters most at the knee, below Voc.",
            ),
            (
                "Raise the shunt resistance and watch the dark curve. How many straight stretches appear?",
                "Two, one for each diode. The shunt hides the lower one, and Rs bends the upper one.",
            ),
        ),
    ),
    "shaded-module": Story(
        "Shaded module",
        "Cells in series all carry one current. A bypass diode lets it go around a substring that cannot keep up.",
        r"V(I) = \sum_\text{substrings} \max\Big(\sum_\text{cells} V_\text{cell}(I),\ -V_\text{bypass}\Big)",
        (
            (
                "Give every substring full light, then cover one cell. How much power does that one cell cost?",
                "Up to a third, since its whole substring is bypassed. Without bypass diodes it can cost most of it, "
                "and the covered cell turns the others' power into heat.",
            ),
            (
                "Can you make three peaks of power?",
                "Give each substring a different light. A tracker that only climbs uphill can stick on a lower peak.",
            ),
        ),
    ),
}
