// A resistor on a lit device: its load line, the operating point, and where the photocurrent goes.
import { WAYS, showCircuit } from "./circuit.js";
import { Cell, sweep } from "./equations.js";
import { quantity } from "./notation.js";
import { Plot, series } from "./plot.js";
import { box, sceneOf, showReadings } from "./scene.js";

export default sceneOf("iv-load", (scene, data) => {
  const { root, positions } = scene;
  const cell = new Cell(data.cell);
  const { isc, voc } = sweep(cell);
  const [charts, side] = [box(root, "iv-charts"), box(root, "iv-side")];
  const plot = new Plot(charts, data.stock ? 215 : 360);
  // JSON has no infinity, so an open circuit travels as null.
  positions.load ??= Infinity;
  const control = data.stock
    ? { id: "load", label: "Resistor", unit: "Ω", low: 0, high: Infinity, stops: [0, ...data.stock, Infinity] }
    : data.controls[0];
  scene.slider(side, { ...control, names: { 0: "short circuit", Infinity: "open circuit" } });
  const [readings, circuit] = [box(side, ""), box(side, "iv-circuit")];
  if (!data.stock) {
    const through = (v, i) => Math.min(Math.max(Math.max(v, 0) / Math.max(i, 1e-30), control.low), control.high);
    plot.onDrag((v, i) => scene.move({ load: Number(through(v, i).toPrecision(3)) }), () => scene.save());
  }

  const volts = { title: "Voltage", unit: "V", limits: [0, 1.1 * voc] };
  const amperes = { title: "Current", unit: "A", limits: [0, 1.15 * isc] };
  return () => {
    const ohms = positions.load;
    const v = cell.voltageAcross(ohms + (data.leads ?? 0));
    const i = ohms === Infinity ? 0 : cell.current(v);
    const beyond = 2 / Math.max(v / voc, i / isc);
    plot.draw("", volts, amperes, [
      { label: "Power", x: [0, v, v, 0], y: [i, i, 0, 0], style: "area", colour: WAYS.load },
      { label: "Measured", x: data.voltage, y: data.current, style: "points", colour: series(0) },
      { label: "The resistor: V = I·R", x: [0, beyond * v], y: [0, beyond * i], style: "guide" },
      { x: [v], y: [i], style: "marks", colour: "var(--own)" },
    ]);
    // The power is shown only as an area: finding its peak is the student's task.
    showReadings(readings, [["Voltage", quantity(v, "V")], ["Current", quantity(i, "A")]]);
    showCircuit(circuit, cell, v);
  };
});
