// What the heap graph holds at a step: its boxes, and where their arrows lead.

import { WORD, range } from "./heap.js";

/** Every box at this step, with a row for each slot and the last row for all that do not fit. */
export function boxesOf(heap) {
  const { mostRows, tagNames } = heap.constants;
  const rows = (slots, text) =>
    slots.slice(0, mostRows).map((at, i) => {
      const rest = i === mostRows - 1 && slots.length > mostRows;
      return { at, text: rest ? `${slots.length - i} more` : text(at) };
    });
  const boxes = heap.holders.map((holder) => {
    const slots = holder.slots.map(([at]) => at);
    const prefix = (at) => (holder.kind === "frame" ? `${heap.slotName(at)} ${heap.word(at) & 1n ? "= " : ""}` : "");
    return { ...holder, slots, rows: rows(slots, (at) => prefix(at) + (holder.kind === "frame" ? heap.rootText(heap.word(at)) : heap.valueText(heap.word(at)))) };
  });
  for (const object of heap.objects.values()) {
    const { address, tag } = object;
    const marked = heap.isMarked(object);
    const fields = range(address, address + object.size * WORD);
    const whole = () => (heap.isUnfinished(object) ? "being filled" : heap.rawText(object));
    boxes.push({
      ...object,
      kind: "object",
      object,
      black: heap.isBlack(object),
      place: heap.place(address),
      caption: tagNames[tag] ?? (tag ? `tag ${tag}${heap.isNoScan(object) ? ", no-scan" : ""}` : ""),
      slots: heap.pointerFields(object),
      rows: heap.isNoScan(object) && !marked
        ? [{ at: address, text: whole() }]
        : rows(heap.isNoScan(object) ? [address] : fields, (at) => heap.fieldText(at, object)),
      garbage: heap.isGarbage(object),
      marked,
    });
  }
  for (const { generation, entries } of heap.spaces.filter((space) => space.entries.length)) {
    boxes.push({ key: `m${generation}`, kind: "remset", title: "remembered", slots: entries, rows: rows(entries, (at) => heap.entryText(at)) });
  }
  const locals = heap.locals.slice(0, mostRows).map(({ name, address, stale }) => ({ text: `${name}${stale ? " (stale)" : ""} ${heap.rootText(BigInt(address))}`, stale, to: address }));
  if (locals.length) boxes.push({ key: "variables", kind: "locals", title: "variables", caption: "not roots", slots: [], rows: locals });
  return boxes;
}

/** What the graph shows, for a reader who cannot see it. */
export function describeBoxes(boxes) {
  const said = boxes.slice(0, 24).map(({ title, place, garbage, black, rows }) =>
    `${title}${place ? ` at ${place}` : ""}${garbage ? ", garbage" : ""}${black ? ", marked" : ""}: ${rows.map(({ text }) => text).filter(Boolean).join(", ")}`);
  const rest = boxes.length > said.length ? `; and ${boxes.length - said.length} more boxes` : "";
  return `The heap as a graph. ${said.join("; ").replaceAll("→", "points to").replaceAll("⇢", "forwarded to") || "It is empty"}${rest}.`;
}

/** The box and the row that a slot's word leads to, and the kind of arrow. */
export function destination(heap, box, slot) {
  const to = heap.address(slot);
  const [owner, holder] = [heap.owners.get(to), heap.slots.get(to)];
  const clamp = (row) => Math.min(row, heap.constants.mostRows - 1);
  if (box.kind === "remset") {
    if (owner && to >= owner.address) return [owner.key, heap.isNoScan(owner) ? 0 : clamp((to - owner.address) / WORD), "remembered"];
    return holder && [holder.holder.key, clamp(holder.row), "remembered"];
  }
  if (heap.objects.has(to)) {
    const kind = box.marked ? "forwarding" : box.object && heap.isBackward(slot) ? "back" : "pointer";
    return [owner.key, -1, kind];
  }
  return holder?.holder.kind === "outlier" && [holder.holder.key, -1, "pointer"];
}
