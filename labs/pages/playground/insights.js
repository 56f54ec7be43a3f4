// The chart that shows what is special about each model, and the picture of the shaded module.
import { WAYS, branchesOf } from "../../parts/live/circuit.js";
import { Cell, evenSteps, sweep } from "../../parts/live/equations.js";
import { quantity } from "../../parts/live/notation.js";
import { series } from "../../parts/live/plot.js";
import { setMarkup } from "../../parts/live/scene.js";
import { SUBSTRINGS, cellOf, cellsInModule, lightOnCells } from "./devices.js";

const voltageAxis = (low, high) => ({ title: "Voltage", unit: "V", limits: [low, high] });

function shares({ device, curve }, volts) {
  const along = curve.x.map((voltage) => branchesOf(device, voltage));
  const traces = along[0].map(({ name, colour }, k) => {
    const y = along.map((branches) => (100 * branches[k].current) / device.photocurrent);
    return { label: name, x: curve.x, y, style: "line", colour };
  });
  return ["Shares of the photocurrent", volts, { title: "Share", unit: "%", limits: [0, 100] }, traces];
}

function efficiencyAgainstLight({ setting, area }) {
  const x = [20, 35, 50, 75, 100, 150, 200, 300, 400, 600, 800, 1000, 1200];
  const traces = Object.entries({ "7 parameters": "seven-parameter", "5 parameters": "five-parameter" }).map(([label, model], k) => {
    const y = x.map((irradiance) => (100 * sweep(cellOf({ ...setting, irradiance }, model), 12).pmp) / (irradiance * area));
    return { label, x, y, style: "line", colour: series(k) };
  });
  const top = 5 * Math.ceil(Math.max(...traces.flatMap(({ y }) => y)) / 5);
  const light = { title: "Irradiance", unit: "W/m²", limits: [0, 1200] };
  return [`Efficiency at ${setting.temperature} °C`, light, { title: "Efficiency", unit: "%", limits: [0, top] }, traces];
}

function darkCurve({ device, curve }) {
  const dark = new Cell({ ...device, photocurrent: 0 });
  const junction = evenSteps(0.02 * curve.voc, 1.02 * curve.voc, 100);
  const flows = junction.map((vj) => dark.flowsAtJunction(vj));
  const x = junction.map((vj, k) => vj - flows[k].load * dark.series);
  const traces = [
    { label: "Total", x, y: flows.map(({ load }) => -load), style: "line", colour: series(0) },
    ...WAYS.diodes.map((colour, k) => ({ label: `Diode ${k + 1}`, x, y: flows.map(({ diodes }) => diodes[k]), style: "guide", colour })),
    { label: "Shunt", x, y: flows.map(({ shunt }) => shunt), style: "guide", colour: WAYS.shunt },
  ];
  const top = -2 * flows.at(-1).load;
  return ["In the dark", voltageAxis(0, x.at(-1)), { title: "Current", unit: "A", log: true, limits: [5e-7 * top, top] }, traces];
}

function eachSubstring({ device, curve }) {
  const y = evenSteps(0, curve.isc, 200);
  const traces = device.substrings.map((substring, k) => {
    const x = y.map((current) => device.substringVoltage(substring, current));
    return { label: `${k + 1}`, x, y, style: "line", colour: series(k) };
  });
  const voltages = traces.flatMap(({ x }) => x);
  const ends = [Math.min(...voltages, 0), 1.03 * Math.max(...voltages)];
  traces.push({ label: "Current at the peak", x: ends, y: [curve.imp, curve.imp], style: "guide" });
  return ["Each substring", voltageAxis(...ends), { title: "Current", unit: "A", limits: [0, 1.1 * curve.isc] }, traces];
}

/** The arguments of `Plot.draw`. */
export function insight(now, volts) {
  const special = { "seven-parameter": efficiencyAgainstLight, "double-diode": darkCurve, "shaded-module": eachSubstring };
  return (special[now.model] ?? shares)(now, volts);
}

/** The module from the front: two rows of cells to a substring, as dark as their shade, and its bypass diode. */
export function showModule(target, { setting, device }, voltage) {
  const columns = cellsInModule(setting) / SUBSTRINGS / 2;
  const [side, edge, current] = [24, 24 * columns + 10, device.current(voltage)];
  const strings = lightOnCells(setting).map((groups, k) => {
    const top = 6 + k * (2 * side + 4);
    const cells = groups.flatMap(([share, count]) => Array(count).fill(share)).map((share, n) => {
      const colour = [[12, 58], [16, 140], [26, 222]].map(([dark, lit]) => dark + share * (lit - dark)).join(" ");
      const [x, y] = [6 + (n % columns) * side, top + Math.floor(n / columns) * side];
      return `<rect x="${x}" y="${y}" width="22" height="22" rx="4" fill="rgb(${colour})"/>`;
    });
    if (!device.bypass) return cells.join("");
    const around = device.bypassed(device.substrings[k], current);
    const loop = `d="M${edge} ${top + 5}h22v36h-22"`;
    return `${cells.join("")}<path class="band" ${loop} style="color:${WAYS.diodes[0]}" stroke-width="${(10 * around) / current || 0}"/>
      <path class="wire" ${loop}/><path class="part" d="M${edge + 13} ${top + 30}h18l-9 -14zm0 -14h18"/>
      <text x="${edge + 66}" y="${top + 27}">${around ? quantity(around, "A") : "off"}</text>`;
  });
  setMarkup(
    target,
    `<b>${quantity(current < 1e-9 ? 0 : current, "A")} flows at ${quantity(voltage, "V")}${device.bypass ? ". In the bypass diodes:" : ""}</b>
    <svg viewBox="0 0 ${edge + 100} 162" role="img" aria-label="The module, its shade and its bypass diodes">
    <rect width="${edge}" height="162" rx="6" fill="#C9D1D6"/>${strings.join("")}</svg>`,
  );
}
