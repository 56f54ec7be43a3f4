// Numbers with units, as solver/notation.py writes them.

const PREFIXES = { "-15": "f", "-12": "p", "-9": "n", "-6": "µ", "-3": "m", 0: "", 3: "k", 6: "M", 9: "G" };
const POWERS = { f: -15, p: -12, n: -9, µ: -6, μ: -6, u: -6, m: -3, k: 3, K: 3, M: 6, G: 9 };
const PREFIXABLE = ["A", "V", "W", "Ω"];

/** The factor to divide by, and the prefixed unit, that bring `size` between 1 and 1000. */
export function siPrefix(size, unit) {
  const exponent = 3 * Math.floor(Math.log10(Math.abs(size)) / 3);
  return PREFIXABLE.includes(unit) && exponent in PREFIXES ? [10 ** exponent, PREFIXES[exponent] + unit] : [1, unit];
}

export const rounded = (value, digits) => Number(value.toPrecision(digits));

export function quantity(value, unit, digits = 3) {
  if (Number.isNaN(value)) return "–";
  if (!Number.isFinite(value)) return `∞ ${unit}`;
  const [factor, prefixed] = siPrefix(rounded(value, digits), unit);
  const shown = rounded(value / factor, digits);
  return `${Math.abs(shown) < 1e6 ? shown : shown.toExponential()} ${prefixed}`.trim();
}

/**
 * The values that a typed text may mean, the likeliest first. A bare number may be in the prefixed unit that the
 * field showed or in the plain one: whichever is nearer to the value `shown`, so that 0.11 after 100 mΩ is 110 mΩ.
 */
export function meanings(text, unit, shown) {
  const cleaned = text.replace("−", "-").replace(",", ".").replace(/\s*[×x*]\s*10\^/, "e").replace(/ohms?|\u2126/i, "Ω");
  const [, digits, exponent, rest] = cleaned.trim().match(/^([-+]?(?:\d+\.?\d*|\.\d+))(e[-+]?\d+)?\s*(.*)$/i) ?? [];
  if (digits === undefined) return [];
  const number = Number(digits + (exponent ?? ""));
  if (!rest && exponent) return [number];
  if (!rest) {
    const remoteness = (value) => Math.abs(Math.log(Math.abs(value / shown)));
    const prefixed = rounded(number * siPrefix(shown, unit)[0], 12);
    return remoteness(number) < remoteness(prefixed) ? [number, prefixed] : [prefixed, number];
  }
  const isUnit = (words) => [unit, unit.replace("²", "2"), unit.replace("°", "")].includes(words);
  if (isUnit(rest)) return [number];
  const isPrefixed = PREFIXABLE.includes(unit) && rest[0] in POWERS && (rest.length === 1 || isUnit(rest.slice(1)));
  return isPrefixed ? [rounded(number * 10 ** POWERS[rest[0]], 12)] : [];
}
