// Memory as a strip of words for each space.

import { classes, html, reveal } from "./dom.js";
import { WORD, decodeHeader, hex, range } from "./heap.js";
import { handovers, ownerOf, regions } from "./owners.js";

const SHOWN_WHOLE = 16; // in a larger space, a run of words that the scene never uses is one cell
const MOST_CELLS = 160;
const FILLED_WHOLE = 64; // in a longer strip, only the words in view are filled in
const COLOURS = ["white", "grey", "blue", "black"];

const blank = () => html("div", { class: "cgc-word" });
const wordsOf = (name) => ({ class: "cgc-words", tabindex: 0, role: "group", "aria-label": `The words of ${name}` });

export class MemoryPanel {
  constructor(byConjunct) {
    this.byConjunct = byConjunct;
    this.node = html("section", { class: classes("cgc-panel cgc-memory", { "cgc-conjuncts": byConjunct }), tabindex: 0, role: "group", "aria-label": "Memory" });
  }

  /** Give each space the same cells throughout a scene, so that nothing shifts. */
  plan(heap, scene) {
    const here = heap.index;
    const last = (heap.data.scenes.find(({ first }) => first > scene.first)?.first ?? heap.steps.length) - 1;
    heap.seek(last);
    const spaces = heap.spaces;
    heap.seek(scene.first);
    const used = new Set([...heap.owners.keys(), ...heap.spaces.flatMap((space) => space.entries)]);
    for (const step of heap.steps.slice(scene.first, last + 1)) for (const [at] of step.writes) used.add(at);
    heap.seek(here);
    const addresses = [...used].sort((a, b) => a - b);
    this.scene = scene;
    this.strips = spaces.map(({ generation, start, remLimit, size }) => {
      let words = size <= SHOWN_WHOLE ? range(start, remLimit) : addresses.filter((at) => start <= at && at < remLimit);
      if (words.length > MOST_CELLS) words = [...words.slice(0, MOST_CELLS - 20), ...words.slice(-20)];
      const cells = [];
      let end = start;
      for (const at of [...words, remLimit]) {
        if (at > end) cells.push({ at: end, words: (at - end) / WORD });
        cells.push({ at, words: at < remLimit ? 1 : 0 });
        end = at + WORD;
      }
      for (const cell of cells) cell.node = blank();
      const label = html("div", { class: "cgc-strip-label" });
      const row = html("div", { ...wordsOf(`g${generation}`), scroll: () => this.look() }, cells.map((cell) => cell.node));
      return { cells, label, row, view: [0, 0], node: html("div", { class: "cgc-strip" }, label, row) };
    });
    this.outside = html("div", { class: "cgc-outside" });
    this.legend = html("div", { class: "cgc-legend" });
    this.handover = html("p", { class: "cgc-handover", hidden: !this.byConjunct });
    this.node.replaceChildren(this.handover, this.outside, ...this.strips.map((strip) => strip.node), this.legend);
  }

  draw(heap, previous) {
    const scene = heap.data.scenes.findLast(({ first }) => first <= heap.index);
    if (scene !== this.scene) this.plan(heap, scene);
    if (this.byConjunct) this.drawHandovers(heap, previous);
    this.heap = heap;
    this.strips.forEach((strip, generation) => this.drawStrip(heap, strip, generation));
    if (this.byConjunct) this.drawOutside(heap);
  }

  drawStrip(heap, { cells, label, node, view }, generation) {
    const space = heap.spaces[generation];
    node.classList.toggle("cgc-unborn", !space);
    label.textContent = `g${generation}`;
    cells.forEach((cell, i) => {
      const unseen = cells.length > FILLED_WHOLE && cell.words === 1 && (i < view[0] || i >= view[1]) && !heap.focus.has(cell.at);
      if (unseen && !cell.signature) return;
      this.update(cell, space ? this.looks(heap, space, cell) : { kind: cell.words ? "free" : "end" }, unseen);
    });
  }

  /** Fill in the words of long strips that have come into view. */
  look() {
    const views = this.strips.map(({ cells, row }) => {
      if (cells.length <= FILLED_WHOLE) return [0, 0];
      const { left, right } = row.getBoundingClientRect();
      const past = (x) => cells.findIndex(({ node }) => node.getBoundingClientRect().right > x) + 1 || cells.length;
      return [past(left) - 1, past(right)];
    });
    this.strips.forEach((strip, generation) => {
      const [first, end] = views[generation];
      if (first >= strip.view[0] && end <= strip.view[1]) return;
      strip.view = [first - 4, end + 4];
      this.drawStrip(this.heap, strip, generation);
    });
  }

  /** Say which words have changed owner since the stop before this one. */
  drawHandovers(heap, previous = heap.index) {
    const here = heap.index;
    heap.seek(previous);
    this.before = regions(heap);
    heap.seek(here);
    this.after = regions(heap);
    const chip = (name) => html("span", { class: "cgc-chip", style: `background:${heap.constants.conjunctFills[name]}` }, name);
    const said = handovers(this.before, this.after).flatMap(({ from, to, words }) => {
      const [many, s] = words === 1 ? ["1 word", "s"] : [`${words.toLocaleString("en")} words`, ""];
      if (from && to) return [`${many} ${s ? "passes" : "pass"} from `, chip(from), " to ", chip(to), ". "];
      return from ? [`${many} leave${s} `, chip(from), ". "] : [chip(to), ` gains ${many} of unused memory. `];
    });
    this.handover.replaceChildren(...(said.length ? said : ["No word changes owner."]));
  }

  scroll() {
    const cell = [...this.node.querySelectorAll(".cgc-focus")].at(-1);
    if (cell) {
      reveal(cell.parentNode, cell, 60);
      reveal(this.node, cell.parentNode, 0);
    }
    this.look();
  }

  looks(heap, space, { at, words }) {
    const pointers = {
      scan: space.role === "to-space" && heap.step.scan,
      [space.allocating ? "alloc" : "next"]: space.next,
      limit: space.allocating ? heap.address(heap.constants.threadInfo + WORD) : space.limit,
      rem_limit: space.entries.length > 0 && space.remLimit,
    };
    const markers = Object.keys(pointers).filter((name) => pointers[name] >= at && pointers[name] < at + Math.max(words, 1) * WORD);
    const looks = { markers, kind: "free", text: "", below: `+${(at - space.start) / WORD}` };
    if (words === 0) return { markers, kind: "end" };
    const conjunct = this.byConjunct && ownerOf(this.after, at);
    if (conjunct) Object.assign(looks, { fill: heap.constants.conjunctFills[conjunct], handed: conjunct !== ownerOf(this.before, at) });
    if (words > 1) {
      const free = [...space.holes, [space.next, space.limit]].find(([from, to]) => from <= at && at + words * WORD <= to);
      // Only a run that is all of a free stretch gives the count that the graph gives.
      const what = !free ? "not shown" : free[1] - free[0] === words * WORD ? "free" : "more";
      return { ...looks, kind: "free cgc-run", text: `${words.toLocaleString("en")} ${what}` };
    }
    const [word, object] = [heap.word(at), heap.owners.get(at)];
    Object.assign(looks, { at, word: String(word), focus: heap.focus.has(at), blame: heap.blame.has(at) });
    looks.title = `${heap.place(at)}, at ${hex(at)}, holds ${hex(word)}`;
    if (object) {
      Object.assign(looks, { identity: object.identity, garbage: !conjunct && heap.isGarbage(object), kind: "field" });
      looks.queued = pointers.scan > 0 && pointers.scan <= at && at < space.next;
      looks.fill ??= at < object.address ? object.fill : `color-mix(in srgb, ${object.fill} 40%, white)`;
      if (at > object.address && heap.isMarked(object)) return { ...looks, garbage: !conjunct, text: word & 1n ? String(word >> 1n) : "old" };
      if (at === object.address && heap.isMarked(object)) return { ...looks, kind: "field cgc-forward", text: heap.fieldText(at, object).slice(2) };
      if (at >= object.address) return { ...looks, text: heap.fieldText(at, object).replace(" ", "") };
      if (word === 0n) return { ...looks, kind: "header", text: object.title };
      const { size, colour, tag } = decodeHeader(word);
      looks.title += `: a header, with size ${size}, colour ${COLOURS[colour]} and tag ${tag}`;
      return { ...looks, kind: classes("header", { "cgc-black": !conjunct && heap.isBlack(object) }), text: object.title, below: colour ? COLOURS[colour] : `${size}|${tag}` };
    }
    if (at >= space.limit) {
      const dropped = heap.fates(at).includes("dropped");
      return { ...looks, kind: dropped ? "entry cgc-dropped" : "entry", text: heap.entryText(at), field: Number(word) };
    }
    const hole = space.holes.find(([from, to]) => from <= at && at < to);
    if (hole?.[0] === at) return { ...looks, kind: "header cgc-block", text: "free", below: "blue" };
    if (space.allocating && at < space.next) return { ...looks, text: hex(word) }; // alloc is still filling it in
    return looks;
  }

  /** A word that has changed out of view is only blanked, until it is seen. */
  update(cell, looks, unseen) {
    const signature = JSON.stringify(looks);
    if (signature === cell.signature) return;
    const node = unseen ? blank() : wordCell(looks);
    cell.node.replaceWith(node);
    Object.assign(cell, { node, signature: !unseen && signature });
  }

  /** thread_info, the frames and the outliers, which the separation picture needs too. */
  drawOutside(heap) {
    const cell = (conjunct, at, below, text) =>
      wordCell({ kind: "field", at, below, text, word: String(heap.word(at)), focus: heap.focus.has(at) || heap.step.writes.some(([a]) => a === at), fill: heap.constants.conjunctFills[conjunct] });
    const struct = (conjunct, start, names) =>
      names.map((name, i) => {
        const word = heap.address(start + i * WORD);
        return cell(conjunct, start + i * WORD, name, word < heap.constants.threadInfo ? String(word) : heap.place(word));
      });
    const slots = (conjunct, holder) => holder.slots.slice(0, 40).map(([at, name]) => cell(conjunct, at, name, heap.valueText(heap.word(at))));
    const of = (kind) => heap.holders.filter((holder) => holder.kind === kind).slice(0, 20);
    const strips = {
      ti: struct("thread info", heap.constants.threadInfo, ["alloc", "limit", "heap", "fp", "nalloc"]),
      frames: of("frame").flatMap((frame) => [...struct("frames", frame.address, ["next", "root", "prev"]), ...slots("frames", frame)]),
      outliers: of("outlier").flatMap((outlier) => slots("outliers", outlier)),
    };
    this.outside.replaceChildren(
      ...Object.entries(strips).map(([name, cells]) =>
        html("div", { class: "cgc-strip" }, html("div", { class: "cgc-strip-label" }, name), html("div", wordsOf(name), cells.length ? cells : html("span", { class: "cgc-none" }, "none")))));
    const owners = new Set(["thread info", ...this.after.filter(([from, to]) => from < to).map(([, , name]) => name)]);
    const fills = Object.entries(heap.constants.conjunctFills).filter(([name]) => owners.has(name));
    this.legend.replaceChildren(...fills.map(([name, fill]) => html("span", { class: "cgc-chip", style: `background:${fill}` }, name)));
  }
}

function wordCell({ kind, markers = [], text = "", below = "", ...looks }) {
  return html("div", {
    class: classes(`cgc-word cgc-${kind}`, { "cgc-focus": looks.focus, "cgc-blame": looks.blame, "cgc-garbage": looks.garbage, "cgc-queued": looks.queued, "cgc-handed": looks.handed, "cgc-filled": looks.fill, "cgc-dangling": text.endsWith("?") }),
    title: looks.title && `${text} ${looks.title}`.trim(),
    "data-address": looks.at,
    "data-word": looks.word,
    "data-object": looks.identity,
    "data-field": looks.field,
  },
  markers.length > 0 && html("span", { class: "cgc-marker" }, markers.join(kind === "end" ? "\n" : " ")),
  kind !== "end" && html("span", { class: "cgc-content", style: looks.fill && `--fill:${looks.fill}` }, html("b", {}, text), html("small", {}, below)));
}
