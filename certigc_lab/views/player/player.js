// The player: it holds the current step, and keeps every panel at that step. It needs no kernel.

import { Controls } from "./controls.js";
import { classes, html } from "./dom.js";
import { GraphPanel } from "./graph.js";
import { Heap } from "./heap.js";
import { Lists } from "./lists.js";
import { FramesPanel, InvariantsPanel, RemsetsPanel, SourcePanel, nameChip } from "./panels.js";
import { MemoryPanel } from "./strips.js";

const LINE_GRAIN = 3;
const SIDE_PANELS = ["frames", "remsets", "source", "invariants"];

export class Player {
  constructor(host, data, step = 0, onStep = () => {}, settings = {}) {
    this.heap = new Heap(data);
    this.onStep = onStep;
    this.grain = settings.grain ?? data.constants.grains.indexOf(data.options.grain);
    this.shown = new Set(settings.shown ?? data.options.panels);
    this.panels = {
      graph: new GraphPanel(),
      memory: new MemoryPanel(data.options.preset === "separation"),
      frames: new FramesPanel(),
      remsets: new RemsetsPanel(),
      source: new SourcePanel(),
      invariants: new InvariantsPanel(),
    };
    this.lists = new Lists(this.heap);
    this.controls = new Controls(this);
    this.narration = html("p", { "aria-live": "polite" });
    this.side = html("div", { class: "cgc-side" }, SIDE_PANELS.map((name) => this.panels[name].node));
    this.main = html("div", { class: "cgc-main" }, this.panels.graph.node, this.side);
    this.node = html("div", {
      class: "cgc tex2jax_ignore mathjax_ignore",
      tabindex: 0,
      role: "group",
      "aria-label": "Stepper",
      keydown: (event) => this.controls.onKey(event),
      pointerover: (event) => this.light(event.target),
      pointerleave: () => this.light(this.node),
    }, this.controls.node, this.narration, this.main, this.panels.memory.node, this.lists.node, data.note && html("p", { class: "cgc-note" }, data.note));
    this.node.player = this;
    host.append(this.node);
    this.heap.seek(this.clamp(step));
    this.setGrain(this.grain);
    // A widget is drawn before it is on the page, where nothing can be scrolled into view.
    new ResizeObserver(() => this.scroll()).observe(this.node);
  }

  clamp(step) {
    return Math.max(0, Math.min(step, this.heap.steps.length - 1));
  }

  setGrain(grain) {
    const { steps } = this.heap;
    if (grain === LINE_GRAIN && this.grain !== grain) this.shown.add("source");
    this.grain = grain;
    this.stops = [...steps.keys()].filter((i) => steps[i].grain <= grain || i === 0 || i === steps.length - 1);
    this.controls.drawTimeline();
    this.arrange();
  }

  toggle(name) {
    if (!this.shown.delete(name)) this.shown.add(name);
    this.arrange();
  }

  arrange() {
    for (const [name, panel] of Object.entries(this.panels)) panel.node.hidden = !this.shown.has(name);
    this.side.hidden = !SIDE_PANELS.some((name) => this.shown.has(name));
    // Remembered sets on their own go under the graph, from left to right like the generations.
    this.main.classList.toggle("cgc-stacked", SIDE_PANELS.every((name) => this.shown.has(name) === (name === "remsets")));
    this.main.hidden = this.side.hidden && !this.shown.has("graph");
    this.node.dataset.shown = [...this.shown, this.main.hidden ? "memory-alone" : ""].join(" ");
    this.draw();
  }

  /** The place in `stops` of a step, or of the last stop before it. */
  position(step) {
    let [low, high] = [0, this.stops.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.stops[middle] <= step) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /** Go to the next stop or the one before, and say whether there was one. */
  move(way) {
    const { index } = this.heap;
    const next = way > 0 ? this.position(index) + 1 : this.position(index - 1);
    this.go(this.stops[next] ?? index);
    return this.heap.index !== index;
  }

  go(step) {
    if (this.clamp(step) === this.heap.index) return;
    this.heap.seek(this.clamp(step));
    this.draw();
    this.onStep(this.heap.index);
  }

  draw() {
    const { heap } = this;
    this.node.dataset.step = heap.index;
    this.narration.className = classes("cgc-narration", { "cgc-failed": heap.data.failures.includes(heap.index) || heap.step.text.startsWith(heap.constants.fault) });
    this.narration.replaceChildren(...this.sentence());
    this.controls.draw();
    const previous = this.stops[this.position(heap.index - 1)];
    for (const name of this.shown) this.panels[name].draw(heap, previous);
    this.lists.draw(heap);
    this.scroll();
  }

  scroll() {
    for (const name of this.shown) this.panels[name].scroll();
  }

  sentence() {
    const parts = this.heap.step.text.replace(/^(root|outlier|the) /, (word) => word[0].toUpperCase() + word.slice(1)).split("\0");
    // The sign of an original or of a copy belongs inside its chip.
    return parts.map((part, i) => {
      if (i % 2 === 0) return part.replace(/^′|★$/g, "");
      return nameChip(this.heap, Number(part), `${parts[i - 1].endsWith("★") ? "★" : ""}${this.heap.data.names[part]}${parts[i + 1].startsWith("′") ? "′" : ""}`);
    });
  }

  /** Light the object, word or entry under the pointer, wherever it is shown. */
  light(target) {
    for (const node of this.node.querySelectorAll(".cgc-lit")) node.classList.remove("cgc-lit");
    const { address, field } = target.closest("[data-address]")?.dataset ?? {};
    const { object } = target.closest("[data-object]")?.dataset ?? {};
    const selectors = [
      object && `[data-object="${object}"]`,
      address && `[data-address="${address}"], [data-field="${address}"]`,
      field && `[data-address="${field}"]`,
    ].filter(Boolean);
    if (selectors.length) for (const node of this.node.querySelectorAll(selectors.join(","))) node.classList.add("cgc-lit");
  }

  remove() {
    this.controls.stop();
    this.node.remove();
  }
}
