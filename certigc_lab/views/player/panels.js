// The narrow panels: frames, remembered sets, source and invariants.

import { classes, html, reveal } from "./dom.js";
import { WORD, decodeHeader, hex } from "./heap.js";

class Panel {
  constructor(name, title) {
    this.heading = html("h4", {}, title);
    this.body = html("div", { class: "cgc-body", tabindex: 0, role: "group", "aria-label": title || "Source" });
    this.node = html("section", { class: `cgc-panel cgc-${name}` }, this.heading, this.body);
  }

  scroll() {
    reveal(this.body, this.body.querySelector(".cgc-focus"));
  }
}

/** An object's name in its colour. */
export function nameChip(heap, identity, text = heap.data.names[identity]) {
  const plain = heap.data.options.preset === "separation";
  return html("span", { class: plain ? "cgc-name" : "cgc-chip", "data-object": identity, style: !plain && `background:${heap.fill(identity)}` }, text);
}

/** The same, with the sign that tells an original from its copy. */
export const objectChip = (heap, object) => nameChip(heap, object.identity, object.title);

function valueNodes(heap, word) {
  const object = heap.objects.get(Number(word));
  const text = heap.valueText(word);
  if (!object) return html("span", { class: text.endsWith(" ?") && "cgc-dangling" }, text);
  return html("span", {}, "→ ", objectChip(heap, object), html("small", {}, ` ${heap.place(object.address)}`));
}

function slotRow(heap, at, attributes, ...cells) {
  const looks = classes("cgc-row", { "cgc-focus": heap.focus.has(at), "cgc-blame": heap.blame.has(at) });
  return html("div", { class: looks, "data-address": at, "data-word": String(heap.word(at)), ...attributes }, ...cells);
}

export class FramesPanel extends Panel {
  constructor() {
    super("frames", "Stack of frames, top first");
  }

  draw(heap) {
    const frames = new Map(heap.holders.filter(({ kind }) => kind === "frame").map((frame) => [frame.address, frame]));
    const nodes = [];
    for (let at = heap.address(heap.constants.threadInfo + 3 * WORD); frames.has(at) && nodes.length < 50; at = heap.address(at + 2 * WORD)) {
      const { title, slots } = frames.get(at);
      const prev = heap.word(at + 2 * WORD);
      nodes.push(html("div", { class: "cgc-card" },
        html("header", {}, html("b", {}, nodes.length ? title : `fp → ${title}`), html("small", {}, `at ${hex(at)}, prev ${prev ? hex(prev) : "NULL"}`)),
        slots.slice(0, 100).map(([slot, name]) => slotRow(heap, slot, {}, html("span", {}, name), valueNodes(heap, heap.word(slot))))));
    }
    if (!nodes.length) nodes.push(html("span", { class: "cgc-none" }, "No frames: fp is NULL."));
    const locals = heap.locals.map(({ name, address, stale }) =>
      html("div", { class: "cgc-row" }, html("span", { class: stale && "cgc-dangling" }, stale ? `${name} (stale)` : name), valueNodes(heap, BigInt(address))));
    if (locals.length) nodes.push(html("div", { class: "cgc-card cgc-locals" }, html("header", {}, html("b", {}, "variables"), html("small", {}, "not roots")), locals));
    this.body.replaceChildren(...nodes);
  }
}

export class RemsetsPanel extends Panel {
  constructor() {
    super("remsets", "Remembered sets, newest first");
  }

  draw(heap) {
    const cards = heap.spaces.map((space) => {
      const rows = space.entries.toReversed().slice(0, 100).map((entry) => {
        const field = heap.address(entry);
        const home = heap.spaceOf(field);
        const fates = heap.fates(entry).map((fate) => html("span", { class: `cgc-fate cgc-fate-${fate}` }, fate));
        return slotRow(heap, entry, { "data-field": field },
          html("span", {}, heap.entryText(entry), html("small", {}, home ? ` in g${home.generation}` : " outlier")),
          html("span", {}, fates));
      });
      return html("div", { class: "cgc-card" },
        html("header", {}, html("b", {}, `g${space.generation} ${space.role}`), html("small", {}, rows.length ? "" : "empty")), rows);
    });
    this.body.replaceChildren(...cards);
  }
}

function variableText(heap, name, value) {
  const address = Number(value);
  if (/^(header|hd)/.test(name) && value > 0n) {
    const { size, tag } = decodeHeader(value);
    return `${size}|${tag}`;
  }
  if (address < heap.constants.outliers || value & 1n) return String(value);
  return heap.spaceOf(address) || heap.spaceOf(address - WORD) ? heap.place(address) : (heap.slotName(address) ?? hex(value));
}

export class SourcePanel extends Panel {
  constructor() {
    super("source", "");
    this.variables = html("div", { class: "cgc-variables" });
    this.node.append(this.variables);
  }

  draw(heap) {
    const { source, line, calls, variables } = heap.step;
    if (source !== this.source || !this.body.firstChild) {
      this.source = source;
      const lines = source?.[1].map(([number, text]) => {
        const indent = Math.max(0, text.search(/\S/));
        return html("div", { "data-line": number, style: `--indent:${indent / 2}ch` }, text.trimStart() || " ");
      });
      this.body.replaceChildren(...(lines ?? [html("span", { class: "cgc-none" }, "This step has no source to show.")]));
    }
    for (const node of this.body.children) node.classList.toggle("cgc-focus", node.dataset.line === String(line));
    const path = calls.length > 3 ? ["…", ...calls.slice(-2)] : calls;
    const callers = calls.length === 1 && source && source[0] !== calls[0]; // a call that has yet to run a line
    this.heading.textContent = (!callers && path.join(" › ")) || source?.[0] || "The mutator";
    this.variables.replaceChildren(...variables.map(([name, value]) => html("span", {}, `${name} = ${variableText(heap, name, value)}`)));
  }
}

export class InvariantsPanel extends Panel {
  constructor() {
    super("invariants", "Invariants");
  }

  draw(heap) {
    const rows = heap.invariants.map(([name, problem]) => {
      const [state, sign, meaning] = problem === null ? ["paused", "–", "not meant to hold at this point"] : problem ? ["broken", "✗", problem] : ["holds", "✓", "holds"];
      const said = problem && !heap.step.text.includes(problem);
      const from = name === "no_unrecorded_backward_edge" && heap.finished ? `_from(${heap.finished})` : "";
      return html("div", { class: `cgc-invariant cgc-${state}`, title: meaning, "data-invariant": name }, `${sign} ${name}`, html("wbr"), from, said && html("p", {}, problem));
    });
    this.body.replaceChildren(...rows);
  }

  scroll() {
    reveal(this.body, this.body.querySelector(".cgc-broken"), 0);
  }
}
