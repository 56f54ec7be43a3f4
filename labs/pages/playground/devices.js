// The device that the playground's sliders describe. A setting holds the fields of `Setting` in setting.py.
import { Cell, Module, thermalVoltage, underConditions } from "../../parts/live/equations.js";

export const SUBSTRINGS = 3;

/** The whole device as one cell, under the chosen light and temperature. */
export function cellOf(setting, model) {
  const perIdeality = setting.cells * thermalVoltage(25);
  const diodes = [[setting.saturation_current, setting.ideality * perIdeality]];
  if (model === "double-diode") diodes.push([setting.saturation_current_2, setting.ideality_2 * perIdeality]);
  const reference = {
    photocurrent: setting.photocurrent,
    diodes,
    series: model === "three-parameter" ? 0 : setting.resistance_series,
    leak: ["three-parameter", "four-parameter"].includes(model) ? 0 : 1 / setting.resistance_shunt,
  };
  const [delta, m] = model === "seven-parameter" ? [setting.delta_percent / 100, setting.m] : [0, 0];
  return underConditions(reference, { ...setting, gap: setting.band_gap_ev, alpha: 5e-4, delta, m });
}

/** A module keeps its cells. Of a single cell, sixty are strung together. */
export const cellsInModule = (setting) => (setting.cells === 1 ? 60 : setting.cells);

/** For each substring, pairs of a share of the full light and the number of cells that get it. */
export function lightOnCells(setting) {
  const each = cellsInModule(setting) / SUBSTRINGS;
  const [first, ...others] = [setting.light_1, setting.light_2, setting.light_3].map((percent) => percent / 100);
  const covered = setting.cover ? [[first * (1 - setting.cover / 100), 1], [first, each - 1]] : [[first, each]];
  return [covered, ...others.map((share) => [[share, each]])];
}

/** The device of this model, and its area in m². */
export function deviceOf(setting, model) {
  const whole = cellOf(setting, model);
  const { cells, area_cm2 } = setting;
  if (model !== "shaded-module") return { device: whole, area: area_cm2 * 1e-4 };
  const one = { diodes: whole.diodes.map(([i0, a]) => [i0, a / cells]), series: whole.series / cells, leak: whole.leak * cells };
  const substrings = lightOnCells(setting).map((groups) =>
    groups.map(([share, count]) => [new Cell({ ...one, photocurrent: share * whole.photocurrent }), count]),
  );
  const device = new Module(substrings, setting.bypass ? { drop: 0.5, resistance: 0.005 } : null);
  return { device, area: (area_cm2 * 1e-4 * cellsInModule(setting)) / cells };
}
