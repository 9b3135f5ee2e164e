// Be the collector: a player that waits at each move until the student has made it.

import { html } from "./dom.js";
import { Player } from "./player.js";
import { Pointing, takeKeys } from "./pointing.js";
import { QUESTIONS } from "./questions.js";
import { wordName } from "./reasons.js";

const OBJECT_GRAIN = 2;
const [LONGEST_PAUSE, LONGEST_INTERLUDE] = [900, 4000]; // milliseconds
const STEPPING_KEYS = ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown", "Home", "End"];

/** A sentence's first word in capitals, unless it is a name. */
const opening = (text) => text.replace(/^(root|outlier|the) /, (word) => word[0].toUpperCase() + word.slice(1));
const counted = (n, noun) => `${n || "no"} ${noun}${n === 1 ? "" : "s"}`;

export class Game {
  constructor(host, data) {
    this.host = host;
    this.deals = [data, ...data.deals];
    this.begin(0);
  }

  begin(deal) {
    const old = this.player;
    const data = this.deals[deal];
    Object.assign(this, { deal, moves: data.moves, turn: 0, mistakes: 0, shownMoves: 0, player: new Player(this.host, data, data.moves[0].at) });
    const { heap, node, controls } = this.player;
    this.pointing = new Pointing(this.player, {
      offers: (at) => this.question.offers(heap, at),
      name: (at) => `${wordName(heap, at)}${heap.slotName(at) ? `, ${heap.valueText(heap.word(at))}` : ""}`,
      pick: (at) => this.pick(at),
    });
    this.prompt = html("p", { class: "cgc-prompt", "aria-live": "polite" });
    this.score = html("span", { class: "cgc-score" });
    this.buttons = html("div", { class: "cgc-choices" });
    this.verdict = html("p", { class: "cgc-verdict", role: "status" });
    node.prepend(html("div", { class: "cgc-turn" }, html("header", {}, this.prompt, this.score), this.buttons, this.verdict));
    node.classList.add("cgc-game");
    node.dataset.topic = data.options.preset;
    node.setAttribute("role", "application");
    node.setAttribute("aria-label", "Be the collector");
    this.player.move = (way) => this.clicker(way);
    controls.node.hidden = true;
    takeKeys(node, (event) => this.onKey(event));
    if (old) {
      old.node.replaceWith(node);
      old.remove();
      node.focus({ preventScroll: true });
    }
    this.ask();
  }

  get move() {
    return this.moves[this.turn];
  }

  get question() {
    return QUESTIONS[this.move.kind];
  }

  /** Put up a prompt and its buttons: the numbered `choices`, and then the `others`. */
  offer(state, prompt, choices, others, hint = "") {
    const { node } = this.player;
    const button = ([label, click], key) => html("button", { type: "button", click, class: !key && "cgc-aside" }, key && html("kbd", { "aria-hidden": "true" }, String(key)), label);
    if (this.buttons.contains(document.activeElement)) node.focus({ preventScroll: true });
    this.choices = choices;
    this.state = node.dataset.state = state;
    this.prompt.textContent = prompt;
    this.buttons.replaceChildren(...choices.map((choice, i) => button(choice, i + 1)), html("small", {}, hint), ...others.map((other) => button(other, "")));
    this.pointing.enable(Boolean(hint));
    this.drawScore();
  }

  drawScore() {
    // How many moves are left would tell whether a collection is over.
    this.score.textContent = this.move ? `Move ${this.turn + 1}, ${counted(this.mistakes, "mistake")}` : "";
  }

  say(kind, ...parts) {
    const lead = { right: "✓ Right. ", wrong: "✗ ", plain: "" }[kind];
    this.verdict.dataset.kind = kind;
    this.verdict.replaceChildren(html("b", {}, lead), ...parts);
  }

  ask() {
    const { player, move, question } = this;
    const { heap } = player;
    // The step's own highlight, and whether `scan` is drawn yet, would tell what comes next.
    const step = heap.steps[move.at];
    const scan = step.scan || (heap.data.options.preset === "cheney" ? step.firstCopy : 0);
    heap.steps[move.at] = { ...step, scan, focus: question.about ? [question.about(move)] : [] };
    heap.seek(move.at);
    player.draw();
    heap.steps[move.at] = step;
    if (move.answer === "point" && !this.pointing.shows(move.address)) return this.advance("plain", "That word is not in the picture, so it is chosen for you. ");
    const choices = Object.entries(question.choices ?? {}).map(([reply, label]) => [label, () => this.reply(reply)]);
    this.offer("asking", question.ask(heap, move), choices, [["Show me", () => this.show()], ...this.restarts()], question.offers && "Click in the picture, or use the arrow keys and Enter.");
  }

  show() {
    this.shownMoves++;
    this.advance("plain");
  }

  /** A lecturer's clicker shows the next move. Like `Player.move`, it says whether it did anything. */
  clicker(way) {
    if (this.state === "over") return Player.prototype.move.call(this.player, way);
    if (way < 0) return false;
    if (this.state === "asking") this.show();
    else this.resume();
    return true;
  }

  restarts() {
    const again = ["Start again", () => this.begin(this.deal)];
    return this.deals.length > 1 ? [again, ["Deal another", () => this.begin((this.deal + 1) % this.deals.length)]] : [again];
  }

  pick(address) {
    const { question, move, player: { heap } } = this;
    const at = question.meant?.(heap, address, move) ?? address;
    if ((question.takes ?? question.offers)(heap, at)) this.reply(at);
    else this.say("plain", question.nudge);
  }

  reply(reply) {
    const { move, player: { heap } } = this;
    if (reply === (move.answer === "point" ? move.address : move.answer)) return this.advance("right");
    this.mistakes++;
    this.drawScore();
    this.pointing.mark("cgc-refused", reply);
    this.say("wrong", opening(this.question.wrong(heap, move, reply, this.otherSlots())));
  }

  /** The slots that are asked for before and after this one, while the same space is emptied. */
  otherSlots() {
    const run = (moves) => {
      const end = moves.findIndex(({ answer }) => answer === "finished");
      return moves.slice(0, end < 0 ? undefined : end).filter(({ kind }) => kind === "slot").map(({ address }) => address);
    };
    return { earlier: run(this.moves.slice(0, this.turn).reverse()), later: run(this.moves.slice(this.turn)) };
  }

  /** Make the move that was due, and go on to the next. */
  advance(kind, preface = "") {
    const { player, move, question } = this;
    this.pointing.mark("cgc-refused", 0);
    player.go(move.then);
    this.say(kind, preface, ...(question.right ? [opening(question.right(player.heap, move))] : player.sentence()));
    this.turn++;
    const { steps } = player.heap;
    const end = this.move?.at ?? steps.length - 1;
    const between = [];
    for (let i = move.then + 1; i <= end; i++) {
      const { grain, text, calls, writes } = steps[i];
      // A phase's own sentences announce what is next, so only what changes the heap is played.
      if (grain <= OBJECT_GRAIN && text && (writes.length || !calls.length)) between.push(i);
    }
    this.playThrough(between);
  }

  playThrough(steps) {
    const { player } = this;
    if (!steps.length) return this.resume();
    const pause = Math.min(LONGEST_PAUSE, LONGEST_INTERLUDE / steps.length);
    const tick = () => {
      if (!steps.length) return this.resume();
      player.go(steps.shift());
      this.prompt.replaceChildren(...player.sentence());
      this.timer = setTimeout(tick, pause);
    };
    this.offer("playing", "The next steps play by themselves.", [["Skip ahead", () => this.resume()]], []);
    this.timer = setTimeout(tick, pause);
  }

  resume() {
    clearTimeout(this.timer);
    if (this.move) this.ask();
    else this.finish();
  }

  finish() {
    const { player, moves, mistakes, shownMoves } = this;
    player.go(Infinity);
    player.controls.node.hidden = false;
    const helped = shownMoves ? `, and ${shownMoves} shown to you` : "";
    this.offer("over", `Finished: ${counted(moves.length, "move")}, with ${counted(mistakes, "mistake")}${helped}.`, [], this.restarts());
  }

  onKey(event) {
    if (this.state === "over") return false;
    const choice = this.choices[Number(event.key) - 1];
    choice?.[1]();
    return Boolean(choice) || this.pointing.onKey(event) || STEPPING_KEYS.includes(event.key) || (event.key === " " && !event.target.matches("button"));
  }

  /** Until the last move has been made, only a move steps it. */
  go(step) {
    if (this.state === "over") this.player.go(step);
  }

  remove() {
    clearTimeout(this.timer);
    this.player.remove();
  }
}
