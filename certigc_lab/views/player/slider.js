// A slider over pages of HTML. Those past the saved ones come from the kernel.

import { html } from "./dom.js";

export function showSlider(el, model) {
  const [label, stops, pages] = ["label", "stops", "pages"].map((name) => model.get(name));
  const [readout, view] = [html("b"), html("div")];
  const show = () => {
    const at = model.get("position");
    const [fetchedAt, fetched] = model.get("fetched");
    const page = pages[at] ?? (fetchedAt === at && fetched);
    input.value = at;
    input.ariaValueText = readout.textContent = stops[at];
    view.replaceChildren(page
      ? document.createRange().createContextualFragment(page)
      : html("p", { class: "cgc-unsaved" }, `Only the first ${pages.length} are saved. Run this cell to see the rest.`));
  };
  const slide = () => {
    model.set("position", input.valueAsNumber);
    model.save_changes();
    show();
  };
  // JupyterLab would take these keys for its own commands.
  const keydown = (event) => /^(ArrowLeft|ArrowRight|Home|End)$/.test(event.key) && event.stopPropagation();
  const input = html("input", { type: "range", max: stops.length - 1, "aria-label": label, input: slide, keydown });
  el.append(html("div", { class: "cgc-slider" }, label, input, readout), view);
  model.on("change:position", show);
  model.on("change:fetched", show);
  show();
}
