// What every scene shares: its place on the page, its sliders, and one redraw a frame.
import { meanings, quantity, rounded } from "./notation.js";

export function element(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

export const box = (parent, className) => element(parent, "div", { className });

export const escaped = (text) => String(text).replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

export function setMarkup(target, markup) {
  if (target.markup !== markup) target.innerHTML = target.markup = markup;
}

/** Named numbers, each as [name, text] and perhaps a remark. */
export function showReadings(target, readings) {
  const shown = ([name, text, remark]) =>
    `<div><dt>${escaped(name)}</dt><dd>${escaped(text)}${remark ? ` <small>${escaped(remark)}</small>` : ""}</dd></div>`;
  setMarkup(target, `<dl class="iv-readings">${readings.map(shown).join("")}</dl>`);
}

/** Where a value lies on a slider's track, and back. `stops` are the only values that dragging gives. */
function track({ low, high, step, log, stops }) {
  if (stops) {
    const place = (value) => stops.findLastIndex((stop) => stop <= value);
    return { min: 0, max: stops.length - 1, step: 1, place, value: (position) => stops[position] };
  }
  if (!log) return { min: low, max: high, step, place: (value) => value, value: (position) => rounded(position, 10) };
  const value = (position) => Math.min(Math.max(rounded(10 ** position, 3), low), high);
  return { min: Math.log10(low), max: Math.log10(high), step, place: Math.log10, value };
}

export class Scene {
  constructor(root, positions, report) {
    Object.assign(this, { root, positions, report, inputs: [], draw: () => {} });
    new ResizeObserver(() => this.redraw()).observe(root);
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.draw();
      for (const refresh of this.inputs) refresh();
    });
  }

  move(changes) {
    Object.assign(this.positions, changes);
    this.redraw();
  }

  save(changes = {}) {
    this.move(changes);
    this.report(JSON.parse(JSON.stringify(this.positions)));
  }

  button(parent, label, action) {
    return element(parent, "button", { type: "button", textContent: label, onclick: action });
  }

  /** A switch or a slider, for a control as exercises/views/result.py describes it. */
  control(parent, control) {
    if (typeof control.default !== "boolean") return this.slider(parent, control);
    const label = element(parent, "label", { className: "iv-switch" });
    const input = element(label, "input", { type: "checkbox", onchange: () => this.save({ [control.id]: input.checked }) });
    label.append(control.label);
    this.inputs.push(() => (input.checked = this.positions[control.id]));
  }

  /**
   * `names` give words for some values. While `imposed()` gives a number, the slider shows that one.
   * `moved` is told of each move, before it is drawn.
   */
  slider(parent, control) {
    const { id, label, unit, low, high, names = {}, imposed = () => null, moved = () => {} } = control;
    const { place, value, ...ends } = track(control);
    const row = box(parent, "iv-slider");
    element(row, "span", { textContent: label, title: control.help ?? "" });
    const field = element(row, "input", { type: "text", ariaLabel: `${label}, typed`, spellcheck: false });
    const range = element(row, "input", { type: "range", ariaLabel: label, ...ends });
    const problem = element(row, "small", { role: "alert" });
    const now = () => imposed() ?? this.positions[id];
    const words = (number) => names[number] ?? quantity(number, unit, 4);
    const set = (number) => {
      problem.textContent = "";
      field.isEdited = false;
      moved();
      this.move({ [id]: number });
    };

    range.oninput = () => {
      range.isUnsaved = true;
      set(value(range.valueAsNumber));
    };
    const release = () => {
      if (range.isUnsaved) this.save();
      range.isHeld = range.isUnsaved = false;
    };
    // A held arrow key is a drag too, and is saved when it is let go.
    range.onkeydown = () => (range.isHeld = true);
    range.onchange = () => range.isHeld || release();
    range.onpointerup = range.onkeyup = range.onblur = release;
    field.onfocus = () => field.select();
    field.oninput = () => (field.isEdited = true);
    field.onchange = () => {
      const typed = field.value.trim().toLowerCase();
      const named = Object.keys(names).filter((number) => typed && names[number].startsWith(typed));
      const meant = [...named.map(Number), ...meanings(field.value, unit, now())];
      const number = meant.find((number) => number >= low && number <= high);
      if (number === undefined) {
        problem.textContent = `Type a value from ${words(low)} to ${words(high)}.`;
        return;
      }
      set(number);
      this.save();
    };
    this.inputs.push(() => {
      range.value = place(now());
      range.ariaValueText = words(now());
      if (!field.isEdited && field.value !== words(now())) field.value = words(now());
    });
  }
}

/** The default export of a scene. `build(scene, data)` lays it out, and returns the function that draws it. */
export function sceneOf(className, build) {
  return ({ parentElement, data, setStateValue }) => {
    const content = JSON.stringify(data.scene);
    let root = parentElement.querySelector(".iv-scene");
    // The server's answer to a release repeats positions that the student may have moved on from.
    if (root?.content !== content) {
      root?.remove();
      root = Object.assign(box(parentElement, `iv-scene ${className}`), { content });
      const scene = new Scene(root, structuredClone(data.positions), (positions) => root.report("positions", positions));
      scene.draw = build(scene, data.scene);
      scene.redraw();
    }
    root.report = setStateValue;
  };
}
