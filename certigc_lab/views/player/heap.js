// The machine at one step of a playback: its words, and what they mean.

export const WORD = 8;
const NO_SCAN_TAG = 251;
const [CLOSURE_TAG, STRING_TAG, DOUBLE_TAG] = [247, 252, 253];
const CLOSURE_INFO = 5n; // under the arity, which is the top byte
const [GREY, BLUE, BLACK] = [1, 2, 3];

export const hex = (word) => `0x${BigInt.asUintN(64, BigInt(word)).toString(16)}`;
export const range = (start, end) =>
  Array.from({ length: Math.max(0, (end - start) / WORD) }, (_, i) => start + i * WORD);
export const decodeHeader = (word) => ({
  size: word >> 10n,
  colour: Number((word >> 8n) & 3n),
  tag: Number(word & 255n),
});

function pairs(flat) {
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], flat[2 * i + 1]]);
}

export class Heap {
  constructor(data) {
    this.data = data;
    this.constants = data.constants;
    this.memory = new Map(pairs(data.memory).map(([address, word]) => [address, BigInt(word)]));
    this.undo = []; // for each step taken, the words that it overwrote
    this.index = 0;
    this.steps = data.steps.map(([grain, text, context, source, line, variables, focus, writes]) => {
      const [calls, collecting, from, to, firstCopy, scan, pending] = data.contexts[context];
      return {
        grain, line, focus, calls, collecting, from, to, firstCopy, scan, pending,
        text: data.texts[text],
        source: data.sources[source],
        variables: pairs(variables).map(([name, value]) => [data.variables[name], BigInt(value)]),
        writes: pairs(writes),
      };
    });
    this.allObjects = data.objects.map(([key, identity, address, size, tag, born, died]) => ({
      key, identity, address, size, tag, born, died,
      name: data.names[identity],
      fill: this.fill(identity),
    }));
    this.allLocals = data.locals.map(([name, address, target, born, died]) => ({ name, address, target, born, died }));
    this.literals = data.literals;
    this.allHolders = data.holders.map(([key, kind, title, address, slots, born, died]) => ({
      key, kind, title, address, slots, born, died,
    }));
  }

  /** An object's colour. Where colour means a word's owner, objects have none of their own. */
  fill(identity) {
    if (this.data.options.preset === "separation") return "#fff";
    return this.constants.objectFills[identity % this.constants.objectFills.length];
  }

  seek(index) {
    this.wind(index);
    this.step = this.steps[index];
    this.survey();
  }

  /** Bring memory to a step, by doing or undoing the writes in between. */
  wind(index) {
    while (this.index < index) {
      const { writes } = this.steps[++this.index];
      this.undo.push(writes.map(([address]) => [address, this.word(address)]));
      for (const [address, word] of writes) this.memory.set(address, BigInt(word));
    }
    for (; this.index > index; this.index--) {
      for (const [address, word] of this.undo.pop()) this.memory.set(address, word);
    }
  }

  word(address) {
    return this.memory.get(address) ?? 0n;
  }

  address(at) {
    return Number(this.word(at));
  }

  survey() {
    const { index, constants } = this;
    const present = (thing) => thing.born <= index && index < thing.died;
    this.objects = new Map(this.allObjects.filter(present).map((o) => [o.address, o]));
    this.holders = this.allHolders.filter(present);
    const seen = new Set(); // objects are in order of birth, so an original comes before its copy
    for (const object of this.objects.values()) {
      object.title = `${this.isMarked(object) ? "★" : ""}${object.name}${seen.has(object.identity) ? "′" : ""}`;
      seen.add(object.identity);
    }
    this.locals = this.allLocals.filter(present).map(({ name, address, target }) => {
      const object = this.objects.get(address);
      return { name, address, stale: !object || object.key !== target || this.isMarked(object) };
    });
    this.owners = new Map(); // the object that each header or field belongs to
    for (const object of this.objects.values()) {
      for (const at of range(object.address - WORD, object.address + object.size * WORD)) this.owners.set(at, object);
    }
    this.slots = new Map(
      this.holders.flatMap((holder) => holder.slots.map(([at, name], row) => [at, { holder, name, row }])),
    );
    this.spaces = [];
    const alloc = this.address(constants.threadInfo);
    for (let at = constants.spaces; at < constants.outliers && this.word(at); at += 4 * WORD) {
      const [start, next, limit, remLimit] = range(at, at + 4 * WORD).map((a) => this.address(a));
      const space = { generation: this.spaces.length, start, next, limit, remLimit };
      space.allocating = !this.step.collecting && start <= alloc && alloc <= remLimit;
      if (space.allocating) {
        space.next = alloc;
        space.limit = this.address(constants.savedLimit) || this.address(constants.threadInfo + WORD);
      }
      space.size = (remLimit - start) / WORD;
      space.holes = this.holesIn(space);
      space.free = space.holes.reduce((sum, [from, to]) => sum + to - from, space.limit - space.next) / WORD;
      space.role = { [this.step.from]: "from-space", [this.step.to]: "to-space" }[space.generation] ?? "";
      const lowest = Math.max(space.limit, start, remLimit - 1000 * WORD);
      space.entries = range(lowest - (lowest % WORD), remLimit).reverse(); // oldest first
      this.spaces.push(space);
    }
    [, this.invariants, this.finished] = this.data.invariants.findLast(([step]) => step <= index);
    this.blame = new Set(this.invariants.flatMap(([, , blame]) => blame));
    this.focus = new Set(this.step.focus);
    this.findLive();
  }

  /** The blocks of a mark-sweep space that are on its free list, each from and to an address. */
  holesIn({ start, next }) {
    const holes = [];
    for (let at = start, end; at < next; at = end) {
      const object = this.objects.get(at + WORD);
      const { size, colour } = object ?? decodeHeader(this.word(at));
      end = at + (1 + Number(size)) * WORD;
      if (!object && (colour !== BLUE || size < 0 || end > next)) break;
      if (!object) holes.push([at, end]);
    }
    return holes;
  }

  findLive() {
    // An object that has only just been made is in a variable, on its way to a root.
    const stack = [...this.slots.keys()].map((slot) => this.address(slot));
    if (this.step.calls.length === 0) stack.push(...this.step.focus.map((at) => at + WORD).filter((at) => this.objects.get(at)?.born === this.index));
    this.live = new Set();
    while (stack.length) {
      const object = this.objects.get(stack.pop());
      if (object && !this.live.has(object)) {
        this.live.add(object);
        for (const slot of this.pointerFields(object)) stack.push(this.address(slot));
      }
    }
  }

  isMarked(object) {
    return this.word(object.address - WORD) === 0n;
  }

  isUnfinished(object) {
    return decodeHeader(this.word(object.address - WORD)).colour === GREY;
  }

  isBlack(object) {
    return decodeHeader(this.word(object.address - WORD)).colour === BLACK;
  }

  isGarbage(object) {
    const beingCopied = this.step.to >= 0 && this.spaceOf(object.address)?.role === "to-space" && object.address > this.step.firstCopy;
    return !this.live.has(object) && !this.isMarked(object) && !beingCopied;
  }

  /** The fields that hold values: of a marked object, only the forwarding pointer. */
  pointerFields(object) {
    if (this.isMarked(object)) return [object.address];
    if (object.tag >= NO_SCAN_TAG || this.isUnfinished(object)) return [];
    return range(object.address, object.address + object.size * WORD);
  }

  holdsValue(slot, object) {
    if (this.isMarked(object)) return slot === object.address;
    return object.tag < NO_SCAN_TAG && !this.isUnfinished(object);
  }

  spaceOf(address) {
    return this.spaces.find((space) => space.start <= address && address < space.remLimit);
  }

  /** Whether an old field points to a young object. An unscanned copy does not count. */
  isBackward(slot) {
    const [old, young] = [this.spaceOf(slot), this.spaceOf(this.address(slot))];
    if (!old || !young || this.word(slot) & 1n) return false;
    if (this.step.calls.length > 1 && this.step.to < 0) {
      // A collector with no to-space does not show which copies are new.
      return young.entries.some((entry) => this.address(entry) === slot) && old.generation > young.generation;
    }
    return old.generation > young.generation && !(old.role === "to-space" && slot >= this.step.firstCopy);
  }

  place(address) {
    const space = this.spaces.find((s) => s.start <= address && address <= s.remLimit);
    if (space && address % WORD === 0) return `g${space.generation}+${(address - space.start) / WORD}`;
    return hex(address);
  }

  slotName(address) {
    const object = this.owners.get(address);
    if (object && address >= object.address) return `${object.name}.${(address - object.address) / WORD}`;
    return this.slots.get(address)?.name;
  }

  /** A value as it is shown. A pointer to nothing ends in a question mark. */
  valueText(word) {
    if (word & 1n) return String(word >> 1n);
    const address = Number(word);
    const outlier = this.slots.get(address)?.holder.kind === "outlier";
    const name = this.objects.get(address)?.title ?? this.literals[address] ?? (outlier && this.slotName(address));
    return name === false ? `→ ${Number.isSafeInteger(address) ? this.place(address) : hex(word)} ?` : `→ ${name}`;
  }

  /** A value with its place too, so that a root which has changed looks changed. */
  rootText(word) {
    return this.valueText(word) + (this.objects.has(Number(word)) ? ` ${this.place(Number(word))}` : "");
  }

  fieldText(slot, object) {
    const word = this.word(slot);
    if (this.isMarked(object)) return slot === object.address ? `⇢ ${word & 1n ? `${word >> 1n} ?` : this.place(Number(word))}` : "";
    if (object.tag === CLOSURE_TAG && slot === object.address + WORD && BigInt.asUintN(56, word) === CLOSURE_INFO) return "info";
    if (this.holdsValue(slot, object)) return this.valueText(word);
    const bytes = new Uint8Array(BigInt64Array.of(word).buffer);
    if (object.tag === DOUBLE_TAG) return String(new Float64Array(bytes.buffer)[0]);
    if (object.tag !== STRING_TAG || this.objects.has(Number(word))) return hex(word);
    return Array.from(bytes, (b) => (b >= 32 && b < 127 ? String.fromCharCode(b) : "·")).join("");
  }

  /** The whole contents of a no-scan object. */
  rawText(object) {
    const words = range(object.address, object.address + object.size * WORD).map((at) => this.word(at));
    const bytes = new Uint8Array(BigInt64Array.from(words).buffer);
    const padding = bytes.at(-1);
    const length = bytes.length - 1 - padding;
    if (object.tag === DOUBLE_TAG && object.size === 1) return String(new Float64Array(bytes.buffer)[0]);
    if (object.tag === STRING_TAG && padding < WORD && bytes.slice(length, -1).every((b) => b === 0)) {
      const text = new TextDecoder().decode(bytes.slice(0, length));
      if (!/[\p{Cc}\ufffd]/u.test(text)) return `"${text}"`;
      const show = (b) => (b >= 32 && b < 127 ? String.fromCharCode(b) : `\\x${b.toString(16).padStart(2, "0")}`);
      return `"${Array.from(bytes.slice(0, length), show).join("")}"`;
    }
    return words.slice(0, 20).map(hex).join(" ");
  }

  isNoScan(object) {
    return object.tag >= NO_SCAN_TAG;
  }

  entryText(entry) {
    return this.slotName(this.address(entry)) ?? `${this.place(this.address(entry))} ?`;
  }

  fates(entry) {
    return this.data.fates
      .filter(([at, , born, died]) => at === entry && born <= this.index && this.index < died)
      .map(([, fate]) => fate);
  }
}
