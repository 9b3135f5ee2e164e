// Putting controls on a page of their own, in a notebook's output, or in a widget.

import { showDecoder } from "./decoder.js";
import { html } from "./dom.js";
import { start } from "./play.js";
import { SavedModel, meeting } from "./saved.js";
import { showSlider } from "./slider.js";

const SCROLLING_MS = 250; // by when JupyterLab's own scrolling is over

/** For a page of steppers: start a player beside each playback in it. */
export function mountAll() {
  for (const script of document.querySelectorAll("script.cgc-playback")) {
    start(script.parentNode, JSON.parse(script.textContent), Number(script.parentNode.dataset.step));
  }
}

function playStepper(el, model) {
  let player, timer;
  // Python hears of the step once the reader pauses, so stepping never waits for the kernel.
  const report = (step) => {
    clearTimeout(timer);
    if (step === model.get("step")) return;
    timer = setTimeout(() => {
      model.set("step", step);
      model.save_changes();
    }, 80);
  };
  const mount = () => {
    clearTimeout(timer);
    player?.remove();
    player = start(el, JSON.parse(model.get("playback")), model.get("step"), report, player);
  };
  mount();
  model.on("change:playback", mount);
  model.on("change:step", () => player.go(model.get("step")));
  el.addEventListener("cgc-pick", (event) => model.send(event.detail));
  return () => player.remove();
}

/** Show an ordinary widget, once its kernel is there. */
async function hostWidget(el, saved) {
  const { widget_manager: manager } = await saved.linked;
  const view = await manager.create_view(await manager.get_model(saved.get("guest")));
  el.append(view.el);
  await announce(view);
}

/** A view applies its layout once it hears that it is on the page, and tells none of its children. */
async function announce(view) {
  view.trigger("displayed");
  for (const child of await Promise.all(view.children_views?.views ?? [])) await announce(child);
}

const VIEWS = { stepper: playStepper, slider: showSlider, decoder: showDecoder, host: hostWidget };

/** Start the control whose output is `host`, in place of its still picture. */
export async function revive(host, state) {
  const el = html("div");
  host.append(el);
  await VIEWS[state._kind](el, new SavedModel(state));
  host.querySelector(":scope > .cgc-still").remove();
  keepInView(host);
}

/** Shift+Enter scrolls to the next cell, which can leave the buttons of a new control above the screen. */
function keepInView(host) {
  const cell = host.closest(".jp-Cell");
  if (!cell?.nextElementSibling?.matches(".jp-mod-active")) return;
  setTimeout(() => {
    const top = cell.closest(".jp-Notebook")?.getBoundingClientRect().top;
    const own = host.getBoundingClientRect();
    if (own.top < top && own.bottom > top) host.scrollIntoView({ block: "start" });
  }, SCROLLING_MS);
}

export default {
  initialize({ model }) {
    meeting(model.get("_link")).arrive(model);
  },
  render: ({ model, el }) => VIEWS[model.get("_kind")](el, model),
};
