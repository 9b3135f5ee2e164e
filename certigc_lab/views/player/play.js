// Which kind of player a playback asks for.

import { Game } from "./game.js";
import { LinkingPlayer } from "./linking.js";
import { Player } from "./player.js";

/** A player for a playback. It has `go(step)` and `remove()`. */
export function start(host, data, ...rest) {
  if (data.moves) return new Game(host, data);
  return new (data.linking ? LinkingPlayer : Player)(host, data, ...rest);
}
