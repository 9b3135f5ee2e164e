// Making elements. Text only ever goes in as a text node, so a user's names stay text.

function fill(node, attributes, children) {
  for (const name in attributes) {
    const value = attributes[name];
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== undefined && value !== false) node.setAttribute(name, value);
  }
  for (const child of children) {
    if (Array.isArray(child)) fill(node, {}, child);
    else if (child || child === 0) node.append(child);
  }
  return node;
}

export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** The class attribute for the names whose conditions hold. */
export function classes(base, conditions) {
  return [base, ...Object.keys(conditions).filter((name) => conditions[name])].join(" ");
}

/** Scroll `pane`, and not the notebook around it, just enough to show `node`. */
export function reveal(pane, node, margin = 24) {
  if (!node) return;
  const outer = pane.getBoundingClientRect();
  const inner = node.getBoundingClientRect();
  const shift = (low, high, from, to) => (from < low ? from - low - margin : to > high ? to - high + margin : 0);
  pane.scrollLeft += shift(outer.left, outer.right, inner.left, inner.right);
  pane.scrollTop += shift(outer.top, outer.bottom, inner.top, inner.bottom);
}
