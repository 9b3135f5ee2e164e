// Putting players on a page, or in a widget.

import { html } from "./dom.js";
import { start } from "./play.js";

/** Show the children of `stack` one at a time, under a slider. */
function addSlider(stack) {
  const pages = [...stack.children];
  const show = () => pages.forEach((page, i) => (page.hidden = i !== slider.valueAsNumber));
  const slider = html("input", { type: "range", max: pages.length - 1, value: 0, input: show });
  stack.before(html("label", {}, `${stack.dataset.label} `, slider));
  show();
}

/** For a page with no kernel: start a player beside each playback in it, and work its sliders. */
export function mountAll() {
  document.querySelectorAll(".certigc-pages").forEach(addSlider);
  for (const script of document.querySelectorAll("script.cgc-playback")) {
    start(script.parentNode, JSON.parse(script.textContent), Number(script.parentNode.dataset.step));
  }
}

export default {
  render({ model, el }) {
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
    return () => player.remove();
  },
};
