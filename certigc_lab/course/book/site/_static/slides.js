// Presenting. A clicker has two keys, so each press does the next thing that the slide has to show.

const slides = [...document.querySelectorAll(".slide")];
const ANSWERS = ".cgc-quiz .cgc-right, .cgc-then, .cgc-turn details";
const WAYS = { PageDown: 1, PageUp: -1, ArrowRight: 1, ArrowLeft: -1 };
let slide;

/** The cells of a slide in runs, each but the first starting at a fragment. */
function fragments(section) {
  const runs = [];
  for (const cell of section.children) {
    if (cell.dataset.kind === "fragment" || !runs.length) runs.push([]);
    runs.at(-1).push(cell);
  }
  return runs;
}

function reveal(run, shown) {
  for (const cell of run) cell.inert = !shown;
}

/** Make the pictures as large as they can be, with all of the slide's fragments in sight. */
function fit() {
  reveal(slide.children, true);
  const fits = (height) => {
    slide.style.setProperty("--tallest", `${height}vh`);
    return slide.scrollHeight <= slide.clientHeight;
  };
  // If nothing helps, the slide scrolls, and its pictures may as well be large.
  if (![72, 64, 56, 48, 40, 32, 24].some(fits)) fits(56);
}

function open(index, whole = false) {
  if (!slides[index]) return;
  slide = slides[index];
  for (const other of slides) other.inert = other !== slide;
  fit();
  fragments(slide).forEach((run, i) => reveal(run, whole || i === 0));
  slide.scrollTop = whole ? slide.scrollHeight : 0;
  slide.focus();
  document.querySelector("footer output").value = `${index + 1} / ${slides.length}`;
  history.replaceState(null, "", `#${index + 1}`);
}

/** Move a stepper, a slider or a folded answer one step, and say whether it moved. */
function work(node, way) {
  if (node.matches(".cgc")) return node.player.move(way);
  if (node.matches("details")) return node.open !== way > 0 && ((node.open = way > 0), true);
  const before = node.value;
  node.stepUp(way);
  node.dispatchEvent(new Event("input", { bubbles: true }));
  return node.value !== before;
}

/** Scroll by most of a screen, if that much of the slide is out of sight. */
function scroll(way, unseen) {
  if (unseen > 24) slide.scrollBy(0, way * Math.min(unseen, slide.clientHeight * 0.8));
  return unseen > 24;
}

function move(way) {
  const runs = fragments(slide);
  const last = runs.findLastIndex(([cell]) => !cell.inert);
  const controls = runs[last]
    .flatMap((cell) => [...cell.querySelectorAll(`.cgc, ${ANSWERS}, input[type=range]:not(.cgc *)`)])
    .filter((node) => node.checkVisibility());
  const moved = (way > 0 ? controls : controls.reverse()).find((node) => work(node, way));
  if (moved) return moved.scrollIntoView({ block: "nearest" });
  if (way < 0) {
    if (last > 0) reveal(runs[last], false);
    else if (!scroll(way, slide.scrollTop)) open(slides.indexOf(slide) - 1, true);
  } else if (!scroll(way, slide.scrollHeight - slide.clientHeight - slide.scrollTop)) {
    if (!runs[last + 1]) return open(slides.indexOf(slide) + 1);
    reveal(runs[last + 1], true);
    runs[last + 1][0].scrollIntoView();
  }
}

function press(key, shift) {
  if (key === "n") document.querySelector("[data-key=n]").ariaPressed = document.body.classList.toggle("with-notes");
  else if (shift) open(slides.indexOf(slide) + WAYS[key]);
  else move(WAYS[key]);
}

// Keys are taken on the way down, before a stepper that has the focus would also act on them.
addEventListener("keydown", (event) => {
  const { key, target } = event;
  const ours = key.startsWith("Page") || !target.closest(".cgc, input, select, textarea");
  if (!ours || event.altKey || event.ctrlKey || event.metaKey || !(key in WAYS || key === "n")) return;
  event.preventDefault();
  event.stopPropagation();
  press(key, event.shiftKey);
}, true);
for (const button of document.querySelectorAll("footer button")) button.onclick = () => press(button.dataset.key);

const openAddress = () => open(Math.min(Math.max(parseInt(location.hash.slice(1)) || 1, 1), slides.length) - 1);
addEventListener("hashchange", openAddress);
openAddress();
