// The playground's scene: sliders, readings, charts and pinned curves.
import { showCircuit } from "../../parts/live/circuit.js";
import { sweep } from "../../parts/live/equations.js";
import { quantity, rounded } from "../../parts/live/notation.js";
import { Plot, series } from "../../parts/live/plot.js";
import { box, element, escaped, sceneOf, setMarkup, showReadings } from "../../parts/live/scene.js";
import { deviceOf } from "./devices.js";
import { insight, showModule } from "./insights.js";

const MOST_PINS = 4;

export function snapshot(setting, model) {
  const { device, area } = deviceOf(setting, model);
  const curve = sweep(device, model === "shaded-module" ? 70 : 100);
  const readings = [
    ["Isc", curve.isc, "A"],
    ["Voc", curve.voc, "V"],
    ["Pmp", curve.pmp, "W"],
    ["Fill factor", (100 * curve.pmp) / (curve.isc * curve.voc), "%"],
    ["Efficiency", (100 * curve.pmp) / (setting.irradiance * area), "%"],
  ];
  return { setting, model, device, area, curve, readings };
}

/** Axes stay still while a curve moves, and grow in steps only when it would leave them. */
export function steadyLimits(usual, largest) {
  return [0, 1.15 * usual * 1.4 ** Math.max(0, Math.ceil(Math.log(largest / (1.13 * usual)) / Math.log(1.4)))];
}

function pinsTable(rows) {
  const line = (tag, cells) => `<tr>${cells.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join("")}</tr>`;
  const texts = ({ label, words, readings }) => [label, words, ...readings.map(([, v, unit]) => quantity(v, unit).replace(" ", "\u00a0"))];
  const head = line("th", ["Curve", "Settings", ...rows[0].readings.map(([name]) => name)]);
  return `<div class="iv-table" tabindex="0"><table><thead>${head}</thead><tbody>${rows.map((row) => line("td", texts(row))).join("")}</tbody></table></div>`;
}

export default sceneOf("iv-playground", (scene, { model, title, preset, conditions, parameters, note }) => {
  const { root, positions } = scene;
  const [controls, results] = [box(root, "iv-controls"), box(root, "iv-charts")];
  for (const control of conditions) scene.control(controls, control);
  element(controls, "p", { textContent: note });
  for (const control of parameters) scene.control(controls, control);

  const setting = () => Object.fromEntries(Object.keys(preset).map((name) => [name, positions[name]]));
  const words = () => {
    const changed = [...conditions, ...parameters].filter(({ id }, k) => k < 2 || positions[id] !== preset[id]);
    const text = ({ id, short, unit }) => (positions[id] === false ? `no ${short}` : `${short} ${quantity(positions[id], unit)}`.trim());
    return [title, ...changed.map(text)].join(", ");
  };
  let pinned = [];
  const takePins = () => (pinned = positions.pins.map((pin) => ({ ...pin, ...snapshot(pin.setting, pin.model) })));
  const setPins = (pins) => {
    scene.save({ pins });
    takePins();
  };
  takePins();

  const top = box(results, "iv-wide iv-top");
  const readings = box(top, "");
  scene.button(top, "Pin this curve", () => {
    const number = (positions.pins.at(-1)?.number ?? 0) + 1;
    setPins([...positions.pins, { number, label: `Pin ${number}`, words: words(), setting: setting(), model }].slice(-MOST_PINS));
  }).className = "primary";
  const unpin = scene.button(top, "Clear pins", () => setPins([]));
  scene.button(top, "Reset", () => scene.save({ ...preset, at_peak: true }));

  const [iv, pv] = [new Plot(results, 225), new Plot(results, 225)];
  const side = box(results, "");
  const [picture, operating] = [box(side, "iv-circuit"), box(side, "iv-operating")];
  const special = new Plot(results, 210);
  const table = box(results, "iv-wide");
  let now = snapshot(setting(), model);
  const atPeak = () => (positions.at_peak ? rounded((100 * now.curve.vmp) / now.curve.voc, 3) : null);
  const probe = { id: "probe", label: "Operating point, of Voc", unit: "%", low: 0, high: 100, step: 0.5 };
  scene.slider(operating, { ...probe, imposed: atPeak, moved: () => (positions.at_peak = false) });
  scene.control(operating, { id: "at_peak", label: "At the peak", default: true });
  for (const plot of [iv, pv]) {
    const share = (voltage) => rounded(Math.min(Math.max((100 * voltage) / now.curve.voc, 0), 100), 3);
    plot.onDrag((voltage) => scene.move({ at_peak: false, probe: share(voltage) }), () => scene.save());
  }

  const even = { ...preset, light_3: 100 };
  const usual = sweep(deviceOf(even, model === "shaded-module" ? model : "three-parameter").device);
  return () => {
    const { curve, device } = (now = snapshot(setting(), model));
    positions.probe = atPeak() ?? positions.probe;
    const v = positions.at_peak ? curve.vmp : (curve.voc * positions.probe) / 100;
    const i = device.current(v);
    const shown = [{ ...now, label: pinned.length ? "Now" : "", number: 0 }, ...pinned];
    const axis = (title, unit, name) => ({ title, unit, limits: steadyLimits(usual[name], Math.max(...shown.map((one) => one.curve[name]))) });
    const volts = axis("Voltage", "V", "voc");
    const lines = (height) =>
      shown.map(({ label, number, curve }) => {
        const colour = series(number && 1 + ((number - 1) % MOST_PINS));
        return { label, x: curve.x, y: curve.x.map((v, k) => height(v, curve.y[k])), style: "line", colour };
      });
    const dot = (y) => ({ x: [v], y: [y], style: "marks", colour: "var(--own)" });
    iv.draw("I-V curve", volts, axis("Current", "A", "isc"), [
      { x: [0, v, v], y: [i, i, 0], style: "guide" },
      ...lines((_, current) => current),
      dot(i),
    ]);
    pv.draw(`P-V curve: peak at ${quantity(curve.vmp, "V")}, ${quantity(curve.imp, "A")}`, volts, axis("Power", "W", "pmp"), [
      { x: [v, v], y: [0, v * i], style: "guide" },
      ...lines((voltage, current) => voltage * current).map((line) => ({ ...line, label: "" })),
      dot(v * i),
    ]);
    special.draw(...insight(now, volts));
    if (model === "shaded-module") showModule(picture, now, v);
    else showCircuit(picture, device, v, { withSeries: model !== "three-parameter" });

    const change = (value, k) => {
      const percent = pinned.length ? Math.round(1000 * (value / pinned.at(-1).readings[k][1] - 1)) / 10 : 0;
      return percent ? `${percent > 0 ? "+" : "−"}${Math.abs(percent)} %` : "";
    };
    showReadings(readings, now.readings.map(([name, value, unit], k) => [name, quantity(value, unit), change(value, k)]));
    unpin.hidden = !pinned.length;
    setMarkup(table, pinned.length ? pinsTable([{ ...shown[0], words: words() }, ...pinned]) : "");
  };
});
