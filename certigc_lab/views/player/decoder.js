// The header decoder: type a word, and see its size, colour and tag.

import { html } from "./dom.js";

const HEADER_COLOURS = ["white", "grey", "blue", "black"];

/** The word that `text` spells, or a sentence that says why it spells none. */
function parseHeader(text) {
  const [, minus, digits] = text.trim().replaceAll("_", "").match(/^(-?)(0x[\da-f]+|0b[01]+|0o[0-7]+|\d+)$/i) ?? [];
  if (!digits) return "That cannot be read as a word. Write it in hexadecimal (0x8fc), in decimal (2300) or in binary (0b100011111100).";
  return minus || BigInt(digits) >> 64n ? "A header has 64 bits, so it is from 0 to 2**64 - 1." : BigInt(digits);
}

function headerMeaning(header, size, tag, { kinds, noScan }) {
  if (header === 0n) return "No object has this header. The collector uses it to mark one that it has copied.";
  if (size === 0n) return "No object has this header, because every object has at least one field.";
  const contents = tag >= noScan
    ? `The tag is ${noScan} or more, so the fields are raw bits, which the collector never follows.`
    : `The tag is below ${noScan}, so each field is a value: an integer or a pointer.`;
  const fields = `${size.toLocaleString("en")} field${size === 1n ? "" : "s"}`;
  return `${kinds[tag] ?? "An object"} of ${fields}: ${(size + 1n).toLocaleString("en")} words with its header. ${contents}`;
}

export function showDecoder(el, model) {
  const facts = model.get("facts");
  const [parts, status] = [html("div", { class: "cgc-bits" }), html("div", { role: "status" })];
  const show = () => {
    const header = parseHeader(entry.value);
    parts.replaceChildren();
    if (typeof header === "string") return status.replaceChildren(html("b", {}, "No header. "), header);
    const bits = header.toString(2).padStart(64, "0");
    const [size, colour, tag] = [header >> 10n, (header >> 8n) & 3n, header & 255n];
    parts.append(...[
      ["size", bits.slice(0, 54), size.toLocaleString("en")],
      ["colour", bits.slice(54, 56), `${colour}, ${HEADER_COLOURS[colour]}`],
      ["tag", bits.slice(56), `${tag}`],
    ].map(([name, digits, value], i) => html("div", { style: `background: ${facts.fills[i]}; color: ${facts.ink}` },
      html("div", {}, `${digits.length} bits`), html("samp", {}, digits), html("div", {}, `${name} `, html("b", {}, value)))));
    status.replaceChildren(html("b", {}, `0x${header.toString(16)}. `), headerMeaning(header, size, tag, facts));
  };
  const entry = html("input", { type: "text", value: model.get("text"), spellcheck: "false", input: show });
  const examples = Object.entries(facts.examples).map(([name, text]) =>
    html("button", { type: "button", click: () => { entry.value = text; show(); } }, name));
  const controls = html("div", {}, html("label", {}, "header ", entry), examples);
  el.append(html("div", { class: "cgc-decoder tex2jax_ignore mathjax_ignore" }, controls, parts, status));
  show();
}
