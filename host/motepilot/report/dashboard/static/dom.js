// Building elements. Children are nodes or text and never markup, so a user's names stay text.

const SVG = "http://www.w3.org/2000/svg";

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

/** A function among the attributes listens to the event of that name. */
export const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS(SVG, tag), attributes, children);

export function setAttributes(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (isAbsent(value)) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : value);
  }
}

/**
 * Give an element these children. Old ones of the same tag and `data-key` are changed in place,
 * listeners and all, so that a refresh loses no click; the focus follows its `data-key`.
 */
export function fill(element, ...children) {
  const focused = document.activeElement;
  const key = element.contains(focused) && focused.dataset.key;
  patchChildren(element, filled(element.cloneNode(false), {}, children));
  if (!key || focused.isConnected) return;
  element.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

function patchChildren(old, next) {
  const [olds, nexts] = [[...old.childNodes], [...next.childNodes]];
  if (olds.length !== nexts.length) old.replaceChildren(...nexts);
  else for (const [index, child] of olds.entries()) patch(child, nexts[index]);
}

function patch(old, next) {
  if (old.isEqualNode(next)) return;
  const isAlike = old.nodeName === next.nodeName && old.dataset?.key === next.dataset?.key;
  // An input has state beyond its attributes, and the page's policy forbids setting "style".
  if (!isAlike || !next.matches || next.matches("input, [style]")) return old.replaceWith(next);
  for (const name of new Set([...old.getAttributeNames(), ...next.getAttributeNames()])) {
    setAttributes(old, { [name]: next.getAttribute(name) });
  }
  patchChildren(old, next);
}

/** `options` are [value, text]. The choice stays if it is still on offer. */
export function setOptions(select, options, usual) {
  const wanted = select.options.length ? select.value : usual;
  fill(select, options.map(([value, text]) => html("option", { value }, text)));
  const index = Math.max(options.findIndex(([value]) => value === wanted), 0);
  if (select.selectedIndex !== index) select.selectedIndex = index;
}

export function setPill(pill, text, mood = "") {
  pill.className = `pill ${mood}`;
  fill(pill, text);
}

/** Call `draw` whenever the element's width changes. */
export function onResize(element, draw) {
  let width = element.clientWidth;
  new ResizeObserver(() => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    requestAnimationFrame(draw);
  }).observe(element);
}

const isAbsent = (value) => value === null || value === undefined || value === false;

function filled(element, attributes, children) {
  setAttributes(element, attributes ?? {});
  element.append(...children.flat(Infinity).filter((child) => !isAbsent(child) && child !== ""));
  return element;
}
