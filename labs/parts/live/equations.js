// The solver's device models, for the browser. tests/browser/test_equations.py holds them to the solver's results.
// Volts, amperes, ohms and siemens. A device has `current(voltage)` and `voltage(current)`.

const total = (values) => values.reduce((sum, value) => sum + value, 0);

export const evenSteps = (from, to, count) => Array.from({ length: count }, (_, k) => from + ((to - from) * k) / (count - 1));

/** Where a falling function passes through zero. */
export function zeroOf(falling, low, high) {
  for (let step = 0; step < 48; step++) {
    const middle = (low + high) / 2;
    if (falling(middle) > 0) low = middle;
    else high = middle;
  }
  return (low + high) / 2;
}

/** I = Iph − Σ I0·(exp(Vj/a) − 1) − Vj·Gsh, with Vj = V + I·Rs. `diodes` are pairs of I0 and a. */
export class Cell {
  constructor({ photocurrent, diodes, series, leak }) {
    Object.assign(this, { photocurrent, diodes, series, leak });
  }

  /** Vj where a current source feeds the diodes and a conductance. Newton's method falls to it from any upper bound. */
  junction(source, conductance) {
    let vj = source / (conductance + total(this.diodes.map(([i0, a]) => i0 / a)));
    for (const [i0, a] of this.diodes) vj = Math.min(vj, a * Math.log1p(Math.max(source, 0) / i0));
    for (let turn = 0; turn < 100; turn++) {
      let excess = conductance * vj - source;
      let slope = conductance;
      for (const [i0, a] of this.diodes) {
        const growth = Math.expm1(vj / a);
        excess += i0 * growth;
        slope += (i0 * (growth + 1)) / a;
      }
      vj -= excess / slope;
      if (!(excess / slope > 1e-12 * Math.abs(vj))) break;
    }
    return vj;
  }

  /** How the photocurrent divides at this junction voltage. */
  flowsAtJunction(vj) {
    const diodes = this.diodes.map(([i0, a]) => i0 * Math.expm1(vj / a));
    const shunt = vj * this.leak;
    return { diodes, shunt, load: this.photocurrent - total(diodes) - shunt };
  }

  flows(voltage) {
    const { photocurrent, series, leak } = this;
    return this.flowsAtJunction(series ? this.junction(photocurrent + voltage / series, 1 / series + leak) : voltage);
  }

  current(voltage) {
    return this.flows(voltage).load;
  }

  voltage(current) {
    return this.junction(this.photocurrent - current, this.leak) - current * this.series;
  }

  /** The terminal voltage across a resistor, which may be zero or infinite. */
  voltageAcross(ohms) {
    if (ohms === 0) return 0;
    return this.junction(this.photocurrent, this.leak + 1 / (ohms + this.series)) / (1 + this.series / ohms);
  }
}

/** Substrings in series, each a list of [cell, count]. `bypass` is null, or the `drop` and `resistance` of their diodes. */
export class Module {
  constructor(substrings, bypass) {
    Object.assign(this, { substrings, bypass });
    this.photocurrent = Math.max(...substrings.flat().map(([cell]) => cell.photocurrent));
  }

  cellsVoltage(substring, current) {
    return total(substring.map(([cell, count]) => count * cell.voltage(current)));
  }

  substringVoltage(substring, current) {
    const floor = this.bypass ? -this.bypass.drop - this.bypass.resistance * Math.max(current, 0) : -Infinity;
    return Math.max(this.cellsVoltage(substring, current), floor);
  }

  /** The part of the module's current that goes around this substring. */
  bypassed(substring, current) {
    const across = this.substringVoltage(substring, current);
    if (across === this.cellsVoltage(substring, current)) return 0;
    return current - zeroOf((through) => this.cellsVoltage(substring, through) - across, 0, current);
  }

  voltage(current) {
    return total(this.substrings.map((substring) => this.substringVoltage(substring, current)));
  }

  /** Between short and open circuit. */
  current(voltage) {
    return zeroOf((current) => this.voltage(current) - voltage, 0, this.photocurrent);
  }
}

/** The curve from short to open circuit, and its key points. */
export function sweep(device, count = 100) {
  const isc = device.current(0);
  const voc = device.voltage(0);
  // Even steps of voltage trace the flat parts, and even steps of current the steep ones.
  const points = [
    ...evenSteps(0, voc, count).map((v) => [v, device.current(v)]),
    ...evenSteps(0, isc, count).slice(1, -1).map((i) => [device.voltage(i), i]),
  ].sort(([first], [second]) => first - second);
  const power = points.map(([v, i]) => v * i);
  let [vmp, imp] = [0, 0];
  // A shaded module has several peaks, so each is climbed.
  for (let k = 1; k < points.length - 1; k++) {
    if (power[k] < power[k - 1] || power[k] < power[k + 1]) continue;
    const [low, high] = [points[Math.min(k + 2, points.length - 1)][1], points[Math.max(k - 2, 0)][1]];
    const nudge = 1e-5 * (high - low);
    const i = zeroOf((i) => (i + nudge) * device.voltage(i + nudge) - (i - nudge) * device.voltage(i - nudge), low, high);
    if (i * device.voltage(i) > vmp * imp) [vmp, imp] = [device.voltage(i), i];
  }
  return { x: points.map(([v]) => v), y: points.map(([, i]) => i), isc, voc, vmp, imp, pmp: vmp * imp };
}

const BOLTZMANN_EV_K = 1.380649e-23 / 1.602176634e-19;

export const thermalVoltage = (celsius) => BOLTZMANN_EV_K * (celsius + 273.15);

/**
 * A cell that is given at 1000 W/m² and 25 °C, under other conditions: the solver's `DeviceModel.at` with
 * `gap_over_ideality`. `alpha` and `delta` are shares per kelvin, and `gap` is in eV.
 */
export function underConditions(cell, { irradiance, temperature, cells, gap, alpha, delta, m }) {
  const light = irradiance / 1000;
  const warming = temperature - 25;
  const [kt, ktReference] = [thermalVoltage(temperature), thermalVoltage(25)];
  const diodes = cell.diodes.map(([i0, a]) => {
    const activation = (gap * (1 / ktReference - 1 / kt) * cells * ktReference) / a;
    return [i0 * Math.max(light, 0.01) ** -m * (kt / ktReference) ** 3 * Math.exp(activation), (a * kt) / ktReference];
  });
  const photocurrent = light * cell.photocurrent * (1 + alpha * warming);
  return new Cell({ photocurrent, diodes, series: cell.series * Math.exp(delta * warming), leak: cell.leak });
}
