// What a wrong move would do to this heap. Each function reads the heap as it is when asked.

import { WORD } from "./heap.js";

export const wordCount = (n) => `${n} word${n === 1 ? "" : "s"}`;

/** A word as a sentence names it. An original's field and its copy's never read alike. */
export function wordName(heap, at) {
  const [object, slot] = [heap.owners.get(at), heap.slots.get(at)];
  if (slot) return `${slot.holder.kind === "frame" ? "root" : "outlier"} ${slot.name}`;
  if (isEntry(heap, at)) return `the entry for ${wordName(heap, heap.address(at))}`;
  if (!object) return heap.place(at);
  return at < object.address ? `the header of ${object.title}` : `${object.title}.${(at - object.address) / WORD}`;
}

export const isEntry = (heap, at) => Boolean(heap.spaceOf(at)?.entries.includes(at));
const pointee = (heap, slot) => heap.objects.get(heap.address(slot));
const inFromSpace = (heap, at) => heap.spaceOf(at)?.generation === heap.step.from;
const fromSpacePointee = (heap, slot) => (inFromSpace(heap, heap.address(slot)) ? pointee(heap, slot) : undefined);
export const entriesFor = (heap, space, field) => space.entries.filter((entry) => heap.address(entry) === field);
export const allocatingSpace = (heap) => heap.spaces.find((space) => space.allocating);

export function wrongRoom(heap, { answer, detail: need }) {
  const { free, limit, remLimit } = allocatingSpace(heap);
  if (answer === "fits") return `Collecting would break nothing, but it is work too soon: this takes ${wordCount(need)}, and ${free} ${free === 1 ? "is" : "are"} free.`;
  const victim = limit < remLimit ? wordName(heap, limit) : "memory that is not the nursery's";
  return `This takes ${wordCount(need)}${need > 1 ? ", counting the header" : ""}, with ${free} free. It would run ${wordCount(need - free)} past limit, over ${victim}.`;
}

export function wrongHeader(heap, { address, detail: need }, at) {
  const space = allocatingSpace(heap);
  if (heap.spaceOf(at) !== space) return `${wordName(heap, at)} is outside the nursery. The mutator allocates only between alloc and limit.`;
  if (at < address || at >= space.limit) {
    const garbage = heap.owners.has(at) && heap.isGarbage(heap.owners.get(at));
    return `That would overwrite ${wordName(heap, at)}.${garbage ? " It is garbage, but the mutator cannot know that: only a collection finds out." : ""}`;
  }
  if (at + need * WORD > space.limit) return `From ${heap.place(at)}, the object's ${wordCount(need)} would run past limit.`;
  return `That would leave a gap of ${wordCount((at - address) / WORD)}. alloc only moves up, so nothing could use the gap before the next collection.`;
}

export function wrongPointer(heap, { address }, at) {
  const below = at === address - WORD ? "That is the header itself. " : "";
  return `${below}The collector looks for a header one word below a pointer, so it would take ${heap.place(at - WORD)} for this object's header.`;
}

export function wrongStore(heap, { address, detail: value }) {
  const [field, object] = [wordName(heap, address), heap.objects.get(value)];
  if (!value) return "An entry would break nothing, but it would waste a word: an integer keeps no object alive, and never moves.";
  const [home, young] = [heap.spaceOf(address), heap.spaceOf(value)];
  if (object && (!home || home.generation > young.generation)) {
    if (entriesFor(heap, heap.spaces[0], address).length) return `Harmless here, since ${field} has an entry already. But this barrier does not search for one: it remembers every store of a pointer.`;
    return `${field} is ${home ? `in g${home.generation}` : "outside the heap"}, where a collection of g${young.generation} does not look. With no entry for it, ${object.name} would be moved or freed, and ${field} left dangling.`;
  }
  return `Harmless here, since ${field} will not point to a younger generation. But this barrier does not compare generations: it remembers every store of a pointer.`;
}

export function wrongForward(heap, { address, answer }, choice) {
  const [slot, object] = [wordName(heap, address), pointee(heap, address)];
  if (heap.word(address) & 1n) return `${slot} holds the integer ${heap.word(address) >> 1n}. Taken for an address, it would lead to words that are no object, and the number would be overwritten.`;
  if (!object) return `${slot} points outside the heap, where there is no header and no forwarding pointer. What is there must never move.`;
  const name = answer === "leave" ? object.title : object.name;
  const where = `g${heap.spaceOf(object.address).generation}`;
  if (choice === "leave") return `${slot} would still point to ${name} in ${where}, and would dangle as soon as ${where} is emptied.`;
  if (choice === "follow") return `${name} at ${heap.place(object.address)} has no forwarding pointer, since its header is not 0. You would put its ${heap.isNoScan(object) ? "raw bits" : "field 0"} into ${slot}, which would no longer lead to ${name}.`;
  if (answer === "follow") return `${name} has a copy already, at ${heap.place(heap.address(object.address))}. With a second, slots that shared one object would lead to two, and a store through one would not be seen through the other.`;
  return `${name} is in ${where}, which is not being emptied. Other pointers to it need not be visited again, so a copy could split it in two.`;
}

const ORDER = {
  forward_remset: "Entries are taken newest first, from limit upwards.",
  forward_roots: "Roots come before fields: the top frame first, and each frame's slots in order.",
  do_scan: "The scan takes the copies in the order they were made, field by field.",
  forward: "With depth above 0, the fields of a new copy are forwarded at once.",
};

/** `later` and `earlier` are the other slots that are asked for while this from-space is emptied. */
export function wrongSlot(heap, move, at, { earlier, later }) {
  const [slot, owner, target] = [wordName(heap, at), heap.owners.get(at), fromSpacePointee(heap, at)];
  if (later.includes(at)) {
    const due = fromSpacePointee(heap, move.address);
    const swaps = target && due && target !== due && !heap.isMarked(target) && !heap.isMarked(due);
    return `Harmless, but out of turn${swaps ? `: ${target.name} would be copied ahead of ${due.name}` : ""}. ${ORDER[move.within]}`;
  }
  if (earlier.includes(at)) return `${slot} has had its turn. A second would change nothing.`;
  if (owner && heap.isMarked(owner)) return `That is the original of ${owner.name}, which is about to be freed. Changing it would do nothing for the copy, at ${heap.place(heap.address(owner.address))}.`;
  if (owner && heap.isNoScan(owner)) return `${owner.name} holds raw bits. If they happened to look like a from-space address, forwarding would overwrite them.`;
  const remembered = entriesFor(heap, heap.spaces[heap.step.from], at).length > 0;
  if (owner && inFromSpace(heap, at)) {
    const kept = target && heap.isGarbage(target) ? ` Forwarding ${slot} would copy ${target.name}, which no root leads to.` : "";
    return `${owner.name} is in the from-space and has not been copied, so for all the collector knows it is garbage.${kept} ${remembered ? "That is why its entry is dropped." : "Only a copy's fields are scanned."}`;
  }
  if (heap.slots.get(at)?.holder.kind === "frame") return `Harmless, but out of turn: ${slot} is a root, and roots come after the remembered set.`;
  if (owner && heap.spaceOf(at).generation === heap.step.to && at > heap.step.firstCopy) return `Harmless, but out of turn: ${slot} is in a copy, and the scan of the copies comes last.`;
  if (remembered) return `${slot} has had its turn, with the remembered set. A second would change nothing.`;
  return `Harmless, but wasted: ${slot} has no entry in g${heap.step.from}'s remembered set, so it cannot point into g${heap.step.from}. Not looking there is what makes this collection cheap.`;
}

export function wrongFinish(heap, move, { later }) {
  const slot = [move.address, ...later].find((at) => fromSpacePointee(heap, at));
  if (!slot) return "As it happens, none of the slots that are left points into the from-space. But the collector can know that only by looking at each.";
  return `A slot that has not had its turn still points to ${pointee(heap, slot).name} in g${heap.step.from}. It would dangle as soon as g${heap.step.from} is emptied.`;
}

export function wrongNextEntry(heap, { address }, at) {
  if (!inFromSpace(heap, at)) return `That entry is in g${heap.spaceOf(at).generation}'s set, and waits until that generation is collected. Now it is g${heap.step.from} that is being emptied.`;
  return at < address ? "That entry has had its turn." : `Harmless, but out of turn. ${ORDER.forward_remset}`;
}

export function wrongEntry(heap, { address, answer }) {
  const [at, { from, to }] = [heap.address(address), heap.step];
  const [field, home, target] = [wordName(heap, at), heap.spaceOf(at), heap.spaceOf(heap.address(at))];
  if (answer === "drop") return `${field} is in g${from}, which is about to be emptied. The promoted entry would name a freed word, and a later collection could overwrite whatever is there by then.`;
  const object = pointee(heap, at);
  if (entriesFor(heap, heap.spaces[from], at).length + entriesFor(heap, heap.spaces[to], at).length > 1) {
    return `${field} has another entry, and one would be enough. But this collector does not look for duplicates: it promotes every entry whose field is outside the from-space.`;
  }
  if (object && target.generation <= to && (!home || home.generation > to)) {
    return `${field} is ${home ? `in g${home.generation}` : "outside the heap"}, and will point to ${object.name} in g${to}. With no entry, the collection of g${to} would miss it, and leave it dangling.`;
  }
  const forwarded = fromSpacePointee(heap, at) ? `${field} must be forwarded, or it would dangle. After that, losing its entry would be harmless` : `Harmless here, since ${field} will not point into g${to} from outside it`;
  return `${forwarded}. But this collector asks only whether the field is in the from-space, and promotes all others.`;
}

export function wrongCascade(heap, { answer, detail: emptied }) {
  const [young, old] = heap.spaces.slice(emptied);
  const room = `g${emptied + 1} has ${wordCount(old.free)} free`;
  if (answer === "stop") return `Going on would break nothing, but it is work too soon: ${room}, enough for all ${young.size} of g${emptied}.`;
  return `${room}, and g${emptied} can hold ${young.size}. If all of those survived its next collection, the copies would run ${wordCount(young.size - old.free)} past g${emptied + 1}'s limit.`;
}
