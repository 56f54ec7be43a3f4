// A chart that is cheap to redraw at every frame. Its traces have the styles of solver.figures.Trace.
import { rounded, siPrefix } from "./notation.js";
import { box, escaped, setMarkup } from "./scene.js";

const MARGIN = { left: 54, right: 12, top: 8, bottom: 36 };
const MOST_DOTS = 600;

export const series = (number) => `var(--series-${number % 8})`;

/** The next of 1, 2, 5, 10, … */
export function roundedUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * [1, 2, 5, 10].find((digit) => digit * decade >= value);
}

function ticksOf({ limits: [low, high], log }, room) {
  const [from, to] = log ? [Math.log10(low), Math.log10(high)] : [low, high];
  const step = Math.max(roundedUp((to - from) / Math.max(2, room)), log ? 1 : 0);
  const ticks = [];
  for (let k = Math.ceil(from / step); k * step <= to; k++) ticks.push(log ? 10 ** (k * step) : k * step);
  return ticks;
}

function scaleOf(axis, start, end) {
  const along = axis.log ? Math.log10 : (value) => value;
  const [low, high] = axis.limits.map(along);
  const size = Math.max(...axis.limits.map(Math.abs));
  const isPlain = axis.log || (axis.unit === "V" && size >= 0.2);
  const [factor, unit] = isPlain ? [1, axis.unit] : siPrefix(size, axis.unit);
  const text = (value) => (axis.log && value < 1e-3 ? value.toExponential(0) : rounded(value / factor, 6));
  return {
    // A browser drops a whole path for one coordinate that is too large.
    pixel: (value) => Math.min(Math.max(start + ((along(value) - low) / (high - low)) * (end - start), -1e5), 1e5),
    value: (pixel) => low + ((pixel - start) / (end - start)) * (high - low),
    title: escaped(unit ? `${axis.title} (${unit})` : axis.title),
    text,
  };
}

function pathOf({ x, y, style, colour = "var(--neutral)" }, across, up) {
  const isDotted = style === "points" || style === "marks";
  const every = isDotted ? Math.ceil(x.length / MOST_DOTS) : 1;
  let path = "";
  for (let k = 0; k < x.length; k += every) {
    const [left, top] = [across.pixel(x[k]), up.pixel(y[k])];
    if (Number.isNaN(left + top)) continue;
    path += `${isDotted || !path ? "M" : "L"}${left.toFixed(1)} ${top.toFixed(1)}${isDotted ? "h0" : ""}`;
  }
  return `<path class="${style}" d="${path}" style="color:${colour}"/>`;
}

export class Plot {
  constructor(parent, height) {
    this.height = height;
    this.frame = box(parent, "iv-plot");
    this.head = box(this.frame, "iv-plot-head");
    this.area = box(this.frame, "iv-plot-area");
    this.area.style.height = `${height}px`;
    this.area.role = "img";
    [this.axes, this.marks] = [box(this.area, "axes"), box(this.area, "traces")];
  }

  /** Lets the pointer choose a place on the chart: `move(x, y)` while it is down, and then `release()`. */
  onDrag(move, release) {
    const { area } = this;
    area.classList.add("draggable");
    area.onpointerdown = (event) => {
      area.setPointerCapture(event.pointerId);
      area.onpointermove(event);
    };
    area.onpointermove = ({ pointerId, clientX, clientY }) => {
      const { left, top } = area.getBoundingClientRect();
      if (area.hasPointerCapture(pointerId)) move(this.across.value(clientX - left), this.up.value(clientY - top));
    };
    area.onlostpointercapture = release;
  }

  draw(title, x, y, traces) {
    const [width, height] = [this.area.clientWidth || 300, this.height];
    const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
    const [across, up] = ([this.across, this.up] = [scaleOf(x, left, right), scaleOf(y, bottom, top)]);
    const grid = (tick, path) => `<path class="${tick === 0 ? "zero" : "grid"}" d="${path}"/>`;
    const columns = ticksOf(x, (right - left) / 48).map((tick) => {
      const at = across.pixel(tick);
      return `${grid(tick, `M${at} ${top}V${bottom}`)}<text x="${at}" y="${bottom + 15}">${across.text(tick)}</text>`;
    });
    const rows = ticksOf(y, (bottom - top) / 24).map((tick) => {
      const at = up.pixel(tick);
      return `${grid(tick, `M${left} ${at}H${right}`)}<text class="end" x="${left - 6}" y="${at + 4}">${up.text(tick)}</text>`;
    });
    const titles = `<text x="${(left + right) / 2}" y="${height - 4}">${across.title}</text>
      <text transform="translate(12 ${(top + bottom) / 2}) rotate(-90)">${up.title}</text>`;
    setMarkup(this.axes, `<svg width="${width}" height="${height}">${columns.join("")}${rows.join("")}${titles}</svg>`);

    const [l, t, w, h] = [left - 6, top - 6, right - left + 12, bottom - top + 12];
    const paths = traces.map((trace) => pathOf(trace, across, up)).join("");
    const window = `width="${w}" height="${h}" viewBox="${l} ${t} ${w} ${h}" style="margin:${t}px 0 0 ${l}px"`;
    setMarkup(this.marks, `<svg ${window}>${paths}</svg>`);

    const key = ({ label, style, colour = "var(--neutral)" }) =>
      `<span><i class="${style}" style="color:${colour}"></i>${escaped(label)}</span>`;
    setMarkup(this.head, `<b>${escaped(title)}</b>${traces.filter(({ label }) => label).map(key).join("")}`);
    this.area.ariaLabel = `${title}: ${y.title} against ${x.title}`;
  }
}
