// Builds elements. Whatever comes from a case goes in as text.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/**
 * @param {string} label
 * @param {() => void} action
 * @param {string} hint
 */
export function button(label, action, hint = "") {
  const made = element("button", { type: "button", title: hint }, label);
  made.addEventListener("click", action);
  return made;
}

/**
 * @param {string} title
 * @param {Node[]} children
 */
export function card(title, ...children) {
  return element("section", { class: "card" }, element("h2", {}, title), ...children);
}

/**
 * @param {HTMLSelectElement} select
 * @param {string[]} names
 * @param {string} chosen
 */
export function offer(select, names, chosen) {
  if (Array.from(select.options, (own) => own.value).join() !== names.join())
    select.replaceChildren(...names.map((name) => element("option", {}, name)));
  select.value = names.includes(chosen) ? chosen : names[0];
}

/**
 * It leaves the element alone where the text is the same, so that a selection in it lasts.
 * @param {HTMLElement} target
 * @param {string} text
 */
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

/**
 * @param {number | null} value
 * @param {number} digits
 */
export function inDigits(value, digits = 3) {
  if (value === null || !Number.isFinite(value)) return "–";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  const text = size && (size < 1e-3 || size >= 1e5) ? rounded.toExponential() : String(rounded);
  return text.replace(/^-/, "−").replace("e+", "e");
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

const MATH_TAG = /^m(ath|frac|i|n|o|row|space|sqrt|sub|sup|table|td|text|tr)$/;
const MATH_ATTRIBUTES = ["display", "mathvariant", "width"];

/**
 * @param {Node} node
 * @returns {Node}
 */
function mathCopy(node) {
  if (!(node instanceof Element) || !MATH_TAG.test(node.localName))
    return document.createTextNode(node.textContent || "");
  const copy = document.createElementNS("http://www.w3.org/1998/Math/MathML", node.localName);
  for (const name of MATH_ATTRIBUTES) {
    if (node.hasAttribute(name)) copy.setAttribute(name, node.getAttribute(name) || "");
  }
  copy.append(...Array.from(node.childNodes, mathCopy));
  return copy;
}

/**
 * Keeps only MathML's own elements.
 * @param {string} markup
 */
export function typeset(markup) {
  return mathCopy(new DOMParser().parseFromString(markup, "text/html").body.childNodes[0]);
}
