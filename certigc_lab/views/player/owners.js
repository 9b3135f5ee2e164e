// Which conjunct of the specification owns each word, and which words a step hands over.

import { WORD } from "./heap.js";

/** The owned memory that can change hands, each part from and to an address. */
export function regions(heap) {
  const spaces = heap.spaces.flatMap(({ start, next, limit, remLimit, allocating }) => [
    [start, next, "graph"],
    [next, limit, allocating ? "allocation space" : "heap management"],
    [limit, remLimit, "heap management"],
  ]);
  const holders = heap.holders.flatMap(({ kind, address, slots }) => [
    ...(kind === "frame" ? [[address, address + 3 * WORD, "frames"]] : []),
    ...slots.map(([at]) => [at, at + WORD, `${kind}s`]),
  ]);
  return [...spaces, ...holders];
}

export const ownerOf = (owned, at) => owned.find(([from, to]) => from <= at && at < to)?.[2];

/** Each pair of an old and a new owner, with how many words passed between them. Either may be missing. */
export function handovers(before, after) {
  const edges = [...new Set([...before, ...after].flatMap(([from, to]) => [from, to]))].sort((a, b) => a - b);
  const found = new Map();
  edges.slice(1).forEach((end, i) => {
    const [from, to] = [ownerOf(before, edges[i]), ownerOf(after, edges[i])];
    const key = `${from}>${to}`;
    if (from !== to) found.set(key, { from, to, words: (found.get(key)?.words ?? 0) + (end - edges[i]) / WORD });
  });
  return [...found.values()];
}
