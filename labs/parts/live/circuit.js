// The equivalent circuit, with a band for each way that the photocurrent takes, as wide as its share.
import { quantity } from "./notation.js";
import { series } from "./plot.js";
import { setMarkup } from "./scene.js";

const [RAIL_TOP, RAIL_BOTTOM, SOURCE_X, LOAD_X, FULL_BAND] = [30, 122, 34, 306, 18];
const MIDDLE = (RAIL_TOP + RAIL_BOTTOM) / 2;

export const WAYS = { load: series(2), diodes: [series(4), series(3)], shunt: series(6) };

const diodeAt = (x) => `<path class="part" d="M${x - 13} ${MIDDLE - 11}h26l-13 21zm0 22h26"/>`;
const resistorAt = (x) => `<rect class="part" x="${x - 11}" y="${MIDDLE - 21}" width="22" height="42"/>`;

function caption(x, name, current, share) {
  const lines = [`<tspan font-weight="600">${name}</tspan>`, current, share];
  return lines.map((line, k) => `<text x="${x}" y="${RAIL_BOTTOM + 27 + 15 * k}">${line}</text>`).join("");
}

/** Each branch as { name, current, colour, symbol }, from the source outwards. */
export function branchesOf(cell, voltage) {
  const { diodes, shunt, load } = cell.flows(voltage);
  const name = (k) => (diodes.length > 1 ? `Diode ${k + 1}` : "Diode");
  return [
    ...diodes.map((current, k) => ({ name: name(k), current, colour: WAYS.diodes[k], symbol: diodeAt })),
    ...(cell.leak ? [{ name: "Shunt", current: shunt, colour: WAYS.shunt, symbol: resistorAt }] : []),
    { name: "Load", current: load, colour: WAYS.load, symbol: resistorAt },
  ];
}

export function showCircuit(target, cell, voltage, { withSeries = true } = {}) {
  const branches = branchesOf(cell, voltage);
  const pitch = branches.length > 3 ? 62 : 82;
  const seriesX = (SOURCE_X + pitch * (branches.length - 1) + LOAD_X) / 2;
  let [bands, wires, parts, inner] = ["", "", "", -FULL_BAND / 2];
  const words = [];
  branches.forEach(({ name, current, colour, symbol }, k) => {
    const x = name === "Load" ? LOAD_X : SOURCE_X + pitch * (k + 1);
    const share = cell.photocurrent ? Math.min(Math.max(current / cell.photocurrent, 0), 1) : 0;
    const out = inner + (share * FULL_BAND) / 2;
    inner += share * FULL_BAND;
    bands += `<path d="M${SOURCE_X - out} ${RAIL_TOP - out}H${x}V${RAIL_BOTTOM + out}H${SOURCE_X - out}z"
      class="band" style="color:${colour}" stroke-width="${share * FULL_BAND}"/>`;
    wires += `M${x} ${RAIL_TOP}V${RAIL_BOTTOM}`;
    const percent = `${(100 * share).toFixed(1)} %`;
    parts += symbol(x) + caption(x, name, quantity(share < 1e-9 ? 0 : current, "A"), percent);
    words.push(`${name} ${percent}`);
  });
  parts += `<circle class="part" cx="${SOURCE_X}" cy="${MIDDLE}" r="17"/>
    <path class="wire" d="M${SOURCE_X} ${MIDDLE + 10}v-20m-5 6l5 -6l5 6"/>
    ${caption(SOURCE_X, "Light", quantity(cell.photocurrent, "A"), "100 %")}`;
  if (withSeries) {
    parts += `<rect class="part" x="${seriesX - 19}" y="${RAIL_TOP - 11}" width="38" height="22"/>
      <text x="${seriesX}" y="${RAIL_TOP + 4}">Rs</text>`;
  }
  setMarkup(
    target,
    `<b>Where the photocurrent goes at ${quantity(voltage, "V")}</b>
    <svg viewBox="0 12 340 174" role="img" aria-label="Equivalent circuit: ${words.join(", ")}">${bands}
    <path class="wire" d="M${LOAD_X} ${RAIL_TOP}H${SOURCE_X}V${RAIL_BOTTOM}H${LOAD_X}${wires}"/>${parts}</svg>`,
  );
}
