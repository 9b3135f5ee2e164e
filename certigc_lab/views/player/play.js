// Be the collector: the student makes each move.

import { Player } from "./player.js";

/** A player for a playback. It has `go(step)` and `remove()`. */
export function start(host, data, ...rest) {
  return new Player(host, data, ...rest);
}
