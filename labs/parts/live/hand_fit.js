// The single-diode model under its sliders, over a measured curve. exercises/views/live.py supplies the data.
import { showCircuit } from "./circuit.js";
import { Cell, evenSteps } from "./equations.js";
import { quantity } from "./notation.js";
import { Plot, roundedUp, series } from "./plot.js";
import { box, element, sceneOf, showReadings } from "./scene.js";

/** The model at these positions, and its misfit. */
export function handFit({ voltage, current, thermal_voltage, voc }, { iph, n, rs, rsh, i0, tied }) {
  const a = n * thermal_voltage;
  if (tied && iph > voc / rsh) i0 = (iph - voc / rsh) / Math.expm1(Math.min(voc / a, 600));
  const cell = new Cell({ photocurrent: iph, diodes: [[i0, a]], series: rs, leak: 1 / rsh });
  const residuals = voltage.map((v, k) => current[k] - cell.current(v));
  return { cell, i0, residuals, rmse: Math.sqrt(residuals.reduce((sum, r) => sum + r * r, 0) / residuals.length) };
}

const extremes = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [0, 0]);

export default sceneOf("iv-hand-fit", (scene, data) => {
  const { root, positions } = scene;
  const [controls, charts, side] = [box(root, "iv-controls"), box(root, "iv-charts"), box(root, "iv-side")];
  const fit = () => handFit(data, positions);
  let now = fit();
  for (const control of data.controls) {
    const following = { imposed: () => (positions.tied ? now.i0 : null), moved: () => (positions.tied = false) };
    scene.control(controls, control.id === "i0" ? { ...control, ...following } : control);
  }
  scene.button(controls, "Reset", () => scene.save(Object.fromEntries(data.controls.map((c) => [c.id, c.default]))));
  const [model, misfit] = [new Plot(charts, 230), new Plot(charts, 145)];
  const [readings, verdict, circuit] = [box(side, ""), element(side, "p"), box(side, "iv-circuit")];
  positions.probe = Number((0.8 * data.voc).toPrecision(2));
  scene.slider(side, { id: "probe", label: "Operating point", unit: "V", low: 0, high: data.voc, step: data.voc / 200 });
  model.onDrag((voltage) => scene.move({ probe: Math.min(Math.max(voltage, 0), data.voc) }));

  const [[left, right], [low, high]] = [extremes(data.voltage), extremes(data.current)];
  const volts = { title: "Voltage", unit: "V", limits: [left, 1.02 * right] };
  const amperes = { title: "Current", unit: "A", limits: [low - 0.05 * (high - low), high + 0.25 * (high - low)] };
  const grid = evenSteps(left, right, 160);
  return () => {
    const { cell, residuals, rmse, i0 } = (now = fit());
    positions.i0 = i0; // When I0 stops following, it stays where it has got to.
    const probe = Math.min(positions.probe, cell.voltage(0));
    model.draw("Model and data", volts, amperes, [
      { label: "Measured", x: data.voltage, y: data.current, style: "points", colour: series(0) },
      { label: "Your model", x: grid, y: grid.map((v) => cell.current(v)), style: "line", colour: series(1) },
      { x: [probe], y: [cell.current(probe)], style: "marks", colour: "var(--own)" },
    ]);
    // The axis moves in steps, so that shrinking residuals are seen to shrink.
    const reach = roundedUp(Math.min(Math.max(...extremes(residuals).map(Math.abs), 1e-6 * high), high));
    misfit.draw("Residuals: measured − model", volts, { title: "Residual", unit: "A", limits: [-reach, reach] }, [
      { x: data.voltage, y: residuals, style: "points", colour: series(1) },
    ]);
    const goal = data.goal ?? 3 * data.best;
    showReadings(readings, [["Your RMSE", quantity(rmse, "A")], ["The goal", quantity(goal, "A")]]);
    verdict.textContent = `${rmse <= goal ? "✓ Goal reached. " : ""}The lowest possible is ${quantity(data.best, "A")}.`;
    showCircuit(circuit, cell, probe);
  };
});
