// The lists of a mark-sweep collector. They show under any preset, if the run has them.

import { html } from "./dom.js";
import { WORD, decodeHeader } from "./heap.js";
import { objectChip } from "./panels.js";

const MOST_ITEMS = 12;

/** The addresses on a linked list, whose first is in the word at `head`. */
function chain(heap, head, link) {
  const found = [];
  for (let at = heap.address(head); at && found.length <= MOST_ITEMS; at = heap.address(at + link)) found.push(at);
  return found;
}

export class Lists {
  constructor(heap) {
    const { freeList } = heap.constants;
    const used = heap.word(freeList) || heap.steps.some(({ writes, pending }) => pending.length || writes.some(([at]) => at === freeList));
    this.node = html("div", { class: "cgc-lists", hidden: !used });
  }

  draw(heap) {
    if (this.node.hidden) return;
    const item = (text, at) => html("span", { class: "cgc-item", "data-address": at }, text);
    const run = (at) => (heap.objects.has(at) ? objectChip(heap, heap.objects.get(at)) : item(at === heap.constants.outliers ? "the outliers" : "a frame"));
    const block = (at) => item(`${heap.place(at)}, ${decodeHeader(heap.word(at - WORD)).size + 1n} words`, at - WORD);
    const lists = {
      "free list": chain(heap, heap.constants.freeList, 0).map(block),
      "to-do list": chain(heap, heap.constants.todo, WORD).map(run),
      "mark list": heap.step.pending.toReversed().map(run),
    };
    this.node.replaceChildren(...Object.entries(lists).map(([name, items]) => {
      const shown = [...items.slice(0, MOST_ITEMS), ...(items.length > MOST_ITEMS ? ["…"] : [])];
      return html("div", { "data-list": name }, html("b", {}, name), items.length ? shown.flatMap((node) => [" → ", node]) : html("small", {}, " empty"));
    }));
  }
}
