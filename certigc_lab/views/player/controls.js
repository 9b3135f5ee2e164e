// The buttons, the timeline and the keys.

import { html, svg } from "./dom.js";

const SPEEDS = [0.5, 1, 2, 5, 20]; // steps a second
const ICONS = {
  first: "M3 3h2v10H3zM13 3v10L6 8z",
  back: "M10.5 2.5 5 8l5.5 5.5 1.5-1.5-4-4 4-4z",
  play: "M4 2.5v11L13.5 8z",
  pause: "M4 3h3v10H4zM9 3h3v10H9z",
  forward: "M5.5 2.5 11 8l-5.5 5.5L4 12l4-4-4-4z",
  last: "M11 3h2v10h-2zM3 3v10l7-5z",
  full: "M2 2h5v2H4v3H2zM9 2h5v5h-2V4H9zM2 9h2v3h3v2H2zM12 9h2v5H9v-2h3z",
};

const icon = (name) => svg("svg", { viewBox: "0 0 16 16", width: 16, height: 16, "aria-hidden": "true" }, svg("path", { d: ICONS[name] }));

export class Controls {
  constructor(player) {
    this.player = player;
    const { constants } = player.heap;
    const actions = {
      first: ["First step (Home)", () => player.go(0)],
      back: ["Step back (left arrow)", () => player.move(-1)],
      forward: ["Step forward (right arrow)", () => player.move(1)],
      last: ["Last step (End)", () => player.go(Infinity)],
    };
    const button = (name, label, click) => html("button", { type: "button", title: label, "aria-label": label, "data-action": name, click }, icon(name));
    const stepping = Object.entries(actions).map(([name, [label, act]]) => button(name, label, () => this.byHand(act)));
    this.keys = {
      Home: () => this.byHand(actions.first[1]),
      ArrowLeft: () => this.byHand(actions.back[1]),
      ArrowRight: () => this.byHand(actions.forward[1]),
      PageUp: () => this.byHand(actions.back[1]),
      PageDown: () => this.byHand(actions.forward[1]),
      End: () => this.byHand(actions.last[1]),
      " ": () => this.togglePlay(),
    };
    this.play = button("play", "Play or pause (space)", () => this.togglePlay());
    this.speed = html("select", { "aria-label": "Speed", title: "Steps a second" }, SPEEDS.map((n) => html("option", { value: n, selected: n === 1 }, `${n}×`)));
    this.grain = html("select", { "aria-label": "Grain", title: "How much one step does", change: () => player.setGrain(this.grain.selectedIndex) },
      constants.grains.map((name, i) => html("option", { value: name, selected: i === player.grain }, `by ${name}`)));
    this.toggles = constants.panels.map((name) => html("button", { type: "button", "data-panel": name, title: `Show or hide: ${name}`, click: () => player.toggle(name) }, name));
    this.counter = html("span", { class: "cgc-counter" });
    this.slider = html("input", { type: "range", min: 0, "aria-label": "Timeline", input: () => this.byHand(() => player.go(player.stops[this.slider.valueAsNumber])) });
    this.marks = html("div", { class: "cgc-marks" });
    const full = button("full", "Full screen", () => (document.fullscreenElement ? document.exitFullscreen() : player.node.requestFullscreen()));
    this.node = html("div", { class: "cgc-controls" },
      html("div", { class: "cgc-buttons" }, stepping, this.play, this.speed, this.grain, html("span", { class: "cgc-toggles" }, this.toggles), full),
      html("div", { class: "cgc-timeline" }, html("div", { class: "cgc-track" }, this.marks, this.slider), this.counter));
  }

  /** Only our own keys are taken, and only while the player has the focus. */
  onKey(event) {
    const plain = !(event.shiftKey || event.ctrlKey || event.altKey || event.metaKey);
    const ownUse = (event.target.tagName === "SELECT" && !event.key.startsWith("Page")) || (event.key === " " && event.target.dataset.panel);
    if (!plain || ownUse || !this.keys[event.key]) return;
    // At either end a clicker's keys are left alone, so that they can turn a slide.
    if (!this.keys[event.key]() && event.key.startsWith("Page")) return;
    event.preventDefault();
    event.stopPropagation();
  }

  byHand(act) {
    this.stop();
    return act();
  }

  stop() {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = null;
    this.play.replaceChildren(icon("play"));
  }

  togglePlay() {
    if (this.timer) return this.stop();
    const { player } = this;
    const atEnd = () => player.heap.index === player.stops.at(-1);
    const tick = (rewind) => {
      if (rewind) player.go(0);
      else player.move(1);
      this.timer = setTimeout(tick, 1000 / this.speed.value);
      if (atEnd()) this.stop();
    };
    this.play.replaceChildren(icon("pause"));
    tick(atEnd());
  }

  /** Mark the collections, the phases and any failure on the timeline. */
  drawTimeline() {
    const { heap, stops } = this.player;
    const percent = (step) => (100 * this.player.position(step)) / Math.max(1, stops.length - 1);
    const bands = heap.data.collections.map(([number, first, last]) => {
      const width = percent(last) - percent(first);
      const label = width > 14 ? `collection ${number}` : width > 2.5 ? String(number) : "";
      return html("span", { class: "cgc-band", style: `left:${percent(first)}%;width:${width}%` }, label);
    });
    const phases = stops.filter((step) => heap.steps[step].grain === 1);
    const tick = (kind) => (step) => html("span", { class: kind, style: `left:${percent(step)}%` });
    this.marks.replaceChildren(...bands, ...(phases.length < 150 ? phases.map(tick("cgc-tick")) : []), ...heap.data.failures.map(tick("cgc-tick cgc-failure")));
    this.slider.max = stops.length - 1;
  }

  draw() {
    const { heap, stops, shown } = this.player;
    const position = this.player.position(heap.index);
    this.slider.value = position;
    this.counter.textContent = `${position + 1} / ${stops.length}`;
    this.counter.title = `In Python, this is stepper.step == ${heap.index}`;
    for (const toggle of this.toggles) toggle.setAttribute("aria-pressed", shown.has(toggle.dataset.panel));
  }
}
