// The playground's picture: point at a slot, and then at the object that it should lead to.

import { html } from "./dom.js";
import { Player } from "./player.js";
import { Pointing, takeKeys } from "./pointing.js";
import { isSlot } from "./questions.js";
import { wordName } from "./reasons.js";

/** It tells of each choice with a "cgc-pick" event, which the widget passes on to Python. */
export class LinkingPlayer extends Player {
  constructor(host, data, step, onStep, before = {}) {
    super(host, data, step, onStep, before);
    const { heap, node } = this;
    this.pointing = new Pointing(this, {
      offers: (at) => isSlot(heap, at) || (this.chosen && heap.owners.has(at)),
      name: (at) => wordName(heap, at),
      pick: (at) => this.pick(at),
    }, before?.pointing?.cursor);
    this.hint = html("p", { class: "cgc-hint", "aria-live": "polite" });
    this.main.before(this.hint);
    takeKeys(node, (event) => this.onKey(event));
    this.pointing.enable(true);
    this.choose(0);
    if (before?.hadFocus) node.focus({ preventScroll: true });
  }

  /** Left and right step through the run, as ever, until up or down has brought out the cursor. */
  onKey(event) {
    if (event.key === "Escape") {
      this.pointing.enable(true);
      this.choose(0);
      return true;
    }
    const pointing = this.pointing.nodes(".cgc-cursor").length > 0;
    return (pointing || ["ArrowUp", "ArrowDown"].includes(event.key)) && this.pointing.onKey(event);
  }

  pick(at) {
    const { heap, chosen } = this;
    if (heap.index < heap.steps.length - 1) {
      this.go(Infinity);
      this.hint.textContent = "That was an earlier step. This is the heap as it is now: point again.";
    } else if (chosen && at !== chosen && heap.owners.has(at)) {
      this.choose(0, { slot: chosen, object: heap.owners.get(at).address });
    } else this.choose(at !== chosen && isSlot(heap, at) ? at : 0);
  }

  choose(slot, detail = { slot }) {
    this.chosen = slot;
    this.pointing.mark("cgc-chosen", slot);
    this.hint.textContent = slot
      ? `Now point at the object that ${wordName(this.heap, slot)} should lead to, or press Allocate or Set to 0. Escape cancels.`
      : "To link, point at a root or a field, and then at an object. Click, or use ↓, the other arrow keys and Enter.";
    this.node.dispatchEvent(new CustomEvent("cgc-pick", { bubbles: true, detail }));
  }

  go(step) {
    const before = this.heap.index;
    super.go(step);
    if (this.chosen && this.heap.index !== before) this.choose(0);
  }

  remove() {
    this.hadFocus = this.node.contains(document.activeElement);
    super.remove();
  }
}
