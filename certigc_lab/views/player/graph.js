// The heap graph. Graphviz has placed every box and arrow of the scene; this shows those that exist now.

import { boxesOf, describeBoxes, destination } from "./boxes.js";
import { classes, html, reveal, svg } from "./dom.js";
import { WORD } from "./heap.js";

const SMALLEST_SCALE = 0.82; // any smaller and the text cannot be read, so it scrolls
const LARGEST_SCALE = 1.3;
const DRAWN_WHOLE = 48; // in a scene with more boxes, each is made only when it comes into view

const GRAPH_LEGEND = {
  back: "back pointer",
  forwarding: "forwarding pointer",
  remembered: "remembered field",
  noted: "remembered field",
  variable: "variable, not a root",
  twins: "an original, and its copy",
  black: "marked",
  garbage: "garbage",
  dangling: "points to no object",
};

export class GraphPanel {
  constructor() {
    this.pane = html("div", { class: "cgc-canvas", tabindex: 0, role: "group", "aria-label": "Graph", scroll: () => this.look() });
    this.legend = html("div", { class: "cgc-legend" });
    this.zoom = html("button", { type: "button", class: "cgc-zoom", click: () => this.toggleFit() });
    this.node = html("section", { class: "cgc-panel cgc-graph" }, this.pane, html("footer", {}, this.legend, this.zoom));
    this.fitAll = false;
    new ResizeObserver(() => this.refit()).observe(this.node);
  }

  toggleFit() {
    this.fitAll = !this.fitAll;
    this.refit();
  }

  refit() {
    this.fit();
    this.look();
  }

  /** Note which part of a large scene is in view, and draw what is missing there. */
  look() {
    if (!this.drawing || !this.view) return;
    const [pane, all] = [this.pane, this.drawing].map((node) => node.getBoundingClientRect());
    const scale = all.width / (this.scene.size[0] + 8) || 1;
    this.view = [pane.left - all.left, pane.top - all.top, pane.right - all.left, pane.bottom - all.top].map((n) => n / scale);
    if (this.waiting.some((bounds) => this.inView(bounds))) this.draw(this.heap);
  }

  inView([left, top, right, bottom]) {
    const { view } = this;
    return !view || (left - 12 < view[2] && top - 12 < view[3] && right + 12 > view[0] && bottom + 12 > view[1]);
  }

  fit() {
    if (!this.drawing) return;
    const [width, height] = this.scene.size.map((n) => n + 8);
    const type = parseFloat(getComputedStyle(this.pane).fontSize) / 13 || 1; // over 1 in a lecture
    const whole = Math.min((this.pane.offsetWidth - 2) / width, (this.pane.offsetHeight - 2) / height, LARGEST_SCALE * type ** 2);
    const smallest = SMALLEST_SCALE * Math.sqrt(type);
    const scale = Math.max(whole, this.fitAll ? 0.05 : smallest);
    this.drawing.setAttribute("width", Math.floor(width * scale));
    this.drawing.setAttribute("height", Math.floor(height * scale));
    this.zoom.hidden = whole >= smallest;
    this.zoom.textContent = this.fitAll ? "Zoom in" : "Show all";
  }

  draw(heap) {
    const scene = heap.data.scenes.findLast(({ first }) => first <= heap.index);
    if (!scene.size) return this.summarise(heap);
    if (scene !== this.scene || !this.drawing) {
      this.scene = scene;
      this.drawing = svg("svg", { viewBox: `-4 -4 ${scene.size[0] + 8} ${scene.size[1] + 8}`, role: "img" });
      this.layers = [svg("g"), svg("g"), svg("g")];
      this.drawing.append(...this.layers);
      this.cache = new Map();
      this.view = Object.keys(scene.boxes).length > DRAWN_WHOLE ? [0, 0, 0, 0] : null;
      this.pane.replaceChildren(this.drawing);
      this.fit();
    }
    const boxes = new Map(boxesOf(heap).filter((box) => scene.boxes[box.key]).map((box) => [box.key, box]));
    this.drawing.setAttribute("aria-label", describeBoxes([...boxes.values()]));
    const seen = new Set();
    // Where a remembered set has no box to draw arrows from, its fields are marked instead.
    const unboxed = heap.spaces.filter(({ generation }) => !scene.boxes[`m${generation}`]);
    this.noted = new Set(unboxed.flatMap((space) => space.entries.map((entry) => heap.address(entry))));
    if (this.noted.size) seen.add("noted");
    Object.assign(this, { heap, kept: new Set(), waiting: [] });
    for (const [name, place] of Object.entries(scene.groups)) this.drawGroup(heap, name, place);
    for (const box of boxes.values()) {
      this.drawBox(heap, box);
      if (box.garbage) seen.add("garbage");
      if (box.marked) seen.add("twins");
      if (box.black) seen.add("black");
      box.rows.forEach(({ to }, row) => {
        const head = boxes.get(heap.objects.get(to)?.key);
        if (!head) return;
        seen.add("variable");
        this.drawArrow(heap, box, row, head, -1, "cgc-arrow cgc-variable");
      });
      if (box.rows.some((row) => row.text.endsWith(" ?"))) seen.add("dangling");
      box.slots.forEach((slot, i) => {
        const [key, row, kind] = (!(heap.word(slot) & 1n) && destination(heap, box, slot)) || [];
        if (!boxes.has(key)) return;
        seen.add(kind);
        const looks = classes(`cgc-arrow cgc-${kind}`, { "cgc-garbage": box.garbage, "cgc-focus": heap.focus.has(slot) });
        this.drawArrow(heap, box, Math.min(i, box.rows.length - 1), boxes.get(key), row, looks);
      });
      const below = box.kind === "frame" && boxes.get(`h${heap.address(box.address + 2 * WORD)}`);
      if (below) this.drawArrow(heap, box, -1, below, -1, "cgc-arrow cgc-prev");
    }
    for (const [id, { node }] of this.cache) {
      if (!this.kept.has(id)) {
        node.remove();
        this.cache.delete(id);
      }
    }
    const keys = Object.keys(GRAPH_LEGEND).filter((kind) => seen.has(kind));
    this.legend.replaceChildren(...keys.map((kind) => html("span", {}, html("i", { class: `cgc-key-${kind}` }), GRAPH_LEGEND[kind])));
  }

  scroll() {
    reveal(this.pane, [...this.pane.querySelectorAll(".cgc-cell.cgc-focus")].at(-1));
    this.look();
  }

  /** Keep the element called `id` if it would look the same, since most do from step to step. */
  show(layer, id, looks, make, bounds) {
    const signature = JSON.stringify(looks);
    const old = this.cache.get(id);
    const same = old?.signature === signature;
    if (!same && bounds && !this.inView(bounds)) return this.waiting.push(bounds);
    this.kept.add(id);
    if (same) return;
    const node = make();
    if (old) old.node.replaceWith(node);
    else this.layers[layer].append(node);
    this.cache.set(id, { node, signature });
  }

  drawGroup(heap, name, [x, width]) {
    const [y, height] = [0, this.scene.size[1]];
    const space = heap.spaces[name.slice(1)];
    const unborn = !space && /^g\d/.test(name);
    const title = space ? `${name} ${space.role}` : name === "frames" && this.scene.boxes.variables ? "mutator" : name;
    const subtitle = space ? `${space.free.toLocaleString("en")} of ${space.size.toLocaleString("en")} free` : unborn ? "not yet created" : "";
    this.show(0, name, [title, subtitle], () =>
      svg("g", { class: classes("cgc-group", { "cgc-unborn": unborn, "cgc-active": space?.role }) },
        svg("rect", { x, y, width, height, rx: 8 }),
        svg("text", { x: x + width / 2, y: y + 16, class: "cgc-title" }, title),
        svg("text", { x: x + width / 2, y: y + 29, class: "cgc-small" }, subtitle)));
  }

  rowTop(heap, box, row) {
    const [title, caption, height] = heap.constants.heights;
    const top = this.scene.boxes[box.key][1];
    return row < 0 ? top : top + title + (box.caption ? caption : 0) + row * height;
  }

  drawBox(heap, box) {
    const [x, y, width] = this.scene.boxes[box.key];
    const [titleHeight, , rowHeight] = heap.constants.heights;
    const state = (at) => classes("cgc-cell", {
      "cgc-focus": heap.focus.has(at),
      "cgc-blame": heap.blame.has(at),
      "cgc-noted": this.noted.has(at),
      "cgc-dropped": box.kind === "remset" && heap.fates(at).includes("dropped"),
    });
    const header = box.object && box.address - WORD;
    const looks = [box.title, box.black, box.garbage, state(header), box.rows.map(({ at, text }) => [text, state(at), heap.address(at)])];
    const most = box.object ? 32 : 56; // a root's row has two names and a place
    const clip = (text) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
    // The box that the step is about is always made, so that it can be scrolled to.
    const focused = heap.focus.has(header) || box.rows.some(({ at }) => heap.focus.has(at));
    const bounds = !focused && [x, y, x + width, this.rowTop(heap, box, box.rows.length)];
    this.show(2, box.key, looks, () =>
      svg("g", { class: classes(`cgc-box cgc-${box.kind}`, { "cgc-garbage": box.garbage, "cgc-marked": box.marked, "cgc-black": box.black }), "data-object": box.identity },
        svg("g", { class: state(header), "data-address": header },
          svg("rect", { x, y, width, height: this.rowTop(heap, box, 0) - y, class: "cgc-head", style: box.fill && !box.black && `fill:${box.fill}` }),
          svg("text", { x: x + width / 2, y: y + titleHeight - 6 },
            svg("tspan", { class: "cgc-title" }, clip(box.title)),
            box.place && svg("tspan", { class: "cgc-small", dx: 5 }, box.place)),
          box.caption && svg("text", { x: x + width / 2, y: y + titleHeight + 9, class: "cgc-small" }, box.caption)),
        box.rows.map(({ at, text, stale }, row) => {
          const top = this.rowTop(heap, box, row);
          return svg("g", { class: state(at), "data-address": at, "data-field": box.kind === "remset" && heap.address(at) },
            svg("rect", { x, y: top, width, height: rowHeight }),
            svg("text", { x: x + width / 2, y: top + rowHeight - 5, class: (stale || text.endsWith(" ?")) && "cgc-dangling" }, clip(text)));
        })), bounds);
  }

  drawArrow(heap, tail, tailRow, head, headRow, looks) {
    const id = `${tail.key}.${tailRow}>${head.key}.${headRow}`;
    const route = this.scene.arrows[id] ?? this.plainRoute(heap, tail, tailRow, head, headRow);
    const [xs, ys] = [0, 1].map((axis) => route.filter((_, i) => i % 2 === axis));
    this.show(1, id, looks, () => {
      const [endX, endY, tipX, tipY] = route.slice(-4);
      const angle = Math.atan2(tipY - endY, tipX - endX);
      const barb = (turn) => [tipX - 8.6 * Math.cos(angle + turn), tipY - 8.6 * Math.sin(angle + turn)].map((n) => n.toFixed(1));
      return svg("g", { class: looks },
        svg("path", { d: `M${route.slice(0, 2)}C${route.slice(2, -2)}` }),
        svg("polygon", { points: `${tipX},${tipY} ${barb(0.38)} ${barb(-0.38)}` }));
    }, [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)]);
  }

  /** For an arrow that no write foretold: a stale pointer, when a new object takes its address. */
  plainRoute(heap, tail, tailRow, head, headRow) {
    const [[tailX, , tailWidth], [headX, , headWidth]] = [tail, head].map((box) => this.scene.boxes[box.key]);
    const way = tailX < headX ? 1 : -1;
    const [x1, y1] = [way > 0 ? tailX + tailWidth : tailX, this.rowTop(heap, tail, tailRow) + 9];
    const [x2, y2] = [way > 0 ? headX : headX + headWidth, this.rowTop(heap, head, headRow) + 9];
    return [x1, y1, x1 + 30 * way, y1, x2 - 30 * way, y2, x2 - 7 * way, y2, x2, y2];
  }

  summarise(heap) {
    this.drawing = null;
    this.zoom.hidden = true;
    this.legend.replaceChildren();
    const rows = heap.spaces.map((space) => {
      const used = (space.next - space.start) / WORD;
      return html("div", {}, html("b", {}, `g${space.generation}`), html("meter", { max: space.size, value: used }), `${used} of ${space.size} words hold objects`);
    });
    const note = `Too much to draw: the graph of ${heap.objects.size} objects is left out. This is how full each generation is.`;
    this.pane.replaceChildren(html("div", { class: "cgc-summary" }, html("p", {}, note), rows));
  }
}
