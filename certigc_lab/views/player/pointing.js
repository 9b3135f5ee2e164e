// Pointing at a word in the picture, with the mouse or with the arrow keys and Enter.

import { html, reveal } from "./dom.js";

export class Pointing {
  /** `listener` has `offers(address)`, for the keys to stop at, `pick(address)` and `name(address)`. */
  constructor(player, listener, cursor = 0) {
    Object.assign(this, { player, listener, cursor, active: false });
    this.spoken = html("span", { class: "cgc-spoken", "aria-live": "polite" });
    player.node.append(this.spoken);
    player.node.addEventListener("click", (event) => {
      const address = Number(event.target.closest("[data-address]")?.dataset.address);
      if (!this.active || !address) return;
      this.cursor = address;
      this.mark("cgc-cursor", 0);
      listener.pick(address);
    });
  }

  enable(active) {
    this.active = active;
    this.player.node.classList.toggle("cgc-pointing", active);
    this.mark("cgc-cursor", 0);
  }

  nodes(selector = "[data-address]") {
    return [...this.player.node.querySelectorAll(selector)].filter((node) => !node.closest(".cgc [hidden]"));
  }

  shows(address) {
    return this.nodes(`[data-address="${address}"]`).length > 0;
  }

  /** Give a class to one word, wherever it is shown, and to no other. */
  mark(name, address) {
    for (const node of this.player.node.querySelectorAll(`.${name}`)) node.classList.remove(name);
    for (const node of this.nodes(`[data-address="${address}"]`)) node.classList.add(name);
  }

  /** Each word on offer, once: the graph's column by column, and then those of the other panels. */
  stops() {
    const found = new Map();
    for (const node of this.nodes()) {
      const address = Number(node.dataset.address);
      if (found.has(address) || !this.listener.offers(address)) continue;
      const { x, y, width } = node.getBoundingClientRect();
      found.set(address, { address, node, y, column: Math.round((x + width / 2) / 20), drawn: node instanceof SVGElement });
    }
    const stops = [...found.values()];
    return [...stops.filter((s) => s.drawn).sort((a, b) => a.column - b.column || a.y - b.y), ...stops.filter((s) => !s.drawn)];
  }

  /** Up and down visit every word in turn. Left and right go to the next column. */
  travel(way, sideways) {
    const stops = this.stops();
    const here = stops.findIndex(({ address }) => address === this.cursor);
    const ahead = stops.map((_, i) => stops.at((Math.max(here, way > 0 ? -1 : 0) + way * (i + 1)) % stops.length));
    let [stop] = ahead;
    if (sideways && stops[here]?.drawn) {
      const { column, y } = stops[here];
      const beside = ahead.find((s) => s.column !== column) ?? stop;
      stop = ahead.filter((s) => s.drawn && s.column === beside.column).sort((a, b) => Math.abs(a.y - y) - Math.abs(b.y - y))[0] ?? beside;
    }
    if (!stop) return;
    this.cursor = stop.address;
    this.mark("cgc-cursor", stop.address);
    this.spoken.textContent = this.listener.name(stop.address);
    for (let pane = stop.node.parentNode; pane !== this.player.node; pane = pane.parentNode) reveal(pane, stop.node);
  }

  /** Whether the key was one of ours. */
  onKey({ key, target }) {
    const arrow = { ArrowDown: [1, false], ArrowUp: [-1, false], ArrowRight: [1, true], ArrowLeft: [-1, true] }[key];
    if (!this.active || target.matches("select, input")) return false;
    if (arrow) {
      this.player.node.focus({ preventScroll: true });
      this.travel(...arrow);
    } else if ((key === "Enter" || key === " ") && !target.matches("button")) {
      if (this.nodes(".cgc-cursor").length) this.listener.pick(this.cursor);
    } else return false;
    return true;
  }
}

/** Offer plain keys to `handle` before the player, or the notebook around it, can act on them. */
export function takeKeys(node, handle) {
  node.dataset.lmSuppressShortcuts = "true";
  node.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.altKey || event.metaKey || !handle(event)) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  }, true);
}
