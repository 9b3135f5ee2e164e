// For each kind of move: what is asked, what can be chosen or pointed at, and why a reply is wrong.

import { WORD } from "./heap.js";
import { allocatingSpace, entriesFor, isEntry, wordCount, wordName, wrongCascade, wrongEntry, wrongFinish, wrongForward, wrongHeader, wrongNextEntry, wrongPointer, wrongRoom, wrongSlot, wrongStore } from "./reasons.js";

export const isSlot = (heap, at) => heap.slots.has(at) || at >= heap.owners.get(at)?.address;

const SLOT_KINDS = { frames: "root slot", cheney: "slot", "back pointers": "remembered field" };
const slotKind = (heap) => SLOT_KINDS[heap.data.options.preset];
const nurseryWord = {
  offers: (heap, at) => heap.spaceOf(at) === allocatingSpace(heap),
  takes: (heap, at) => heap.spaceOf(at),
  nudge: "Point at a word in the strip of memory.",
};

// `offers` are the words that the keys stop at. A click on a word that it does not `take` is no mistake.
export const QUESTIONS = {
  room: {
    ask: (heap, { detail: need }) =>
      need > 1 ? `The mutator wants an object with ${need - 1} field${need > 2 ? "s" : ""}. Does it fit?` : "The mutator wants one word free, as it must before a store. Is there room?",
    choices: { fits: "It fits", collect: "Collect first" },
    wrong: wrongRoom,
  },
  header: {
    ...nurseryWord,
    ask: (heap, { detail: need }) => `The new object takes ${wordCount(need)}. Point at the word where its header goes.`,
    wrong: wrongHeader,
    right: (heap, { address }) => `The header goes at alloc, which is ${heap.place(address)}.`,
  },
  pointer: {
    ...nurseryWord,
    ask: () => "The mutator gets a pointer to the new object. Point at the word that it leads to.",
    about: ({ address }) => address - WORD,
    wrong: wrongPointer,
  },
  store: {
    ask: (heap, { address, detail: value }) =>
      `The mutator stores ${value ? `a pointer to ${heap.objects.get(value)?.name ?? wordName(heap, value)}` : "an integer"} in ${wordName(heap, address)}. Does the barrier add an entry?`,
    about: ({ address }) => address,
    choices: { remember: "Add an entry", skip: "No entry" },
    wrong: wrongStore,
  },
  slot: {
    ask: (heap) => `g${heap.step.from} is being emptied. Point at the ${slotKind(heap)} that is forwarded next.`,
    choices: { finished: "None is left" },
    offers: isSlot,
    meant: (heap, at) => (isEntry(heap, at) ? heap.address(at) : at),
    nudge: "That word is not a slot. Point at a root, or at a field under an object's name.",
    wrong: (heap, move, reply, others) => (reply === "finished" ? wrongFinish(heap, move, others) : wrongSlot(heap, move, reply, others)),
    right: (heap, { address }) => (address ? `${wordName(heap, address)} is next.` : `Every ${slotKind(heap)} has had its turn.`),
  },
  forward: {
    ask: (heap, { address }) => `What does ${wordName(heap, address)} need?`,
    about: ({ address }) => address,
    choices: { leave: "Leave it", copy: "Copy its object", follow: "Follow the forwarding pointer" },
    wrong: wrongForward,
  },
  "next entry": {
    ask: (heap) => `g${heap.step.from} is being emptied. Point at the entry that is taken next.`,
    offers: isEntry,
    meant: (heap, at, { address }) => {
      const entries = entriesFor(heap, heap.spaces[heap.step.from], at);
      return entries.includes(address) ? address : (entries[0] ?? at);
    },
    nudge: "Point at an entry of a remembered set, or at the field that it names.",
    wrong: wrongNextEntry,
    right: (heap, { address }) => `${wordName(heap, address)} is next.`,
  },
  entry: {
    ask: (heap, { address }) => `What becomes of ${wordName(heap, address)}?`,
    about: ({ address }) => address,
    choices: { drop: "Drop it", promote: "Forward its field, and promote it" },
    wrong: wrongEntry,
  },
  cascade: {
    ask: (heap, { detail: emptied }) => `g${emptied} has been emptied into g${emptied + 1}. Is the collection over?`,
    choices: { stop: "Stop", cascade: "Cascade" },
    wrong: wrongCascade,
  },
};
