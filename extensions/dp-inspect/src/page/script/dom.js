// @ts-check
// Makes elements. A string only ever becomes text, so nothing from a snapshot or a link is read as markup.

/**
 * @typedef {Node | string | null | undefined | false} Child
 *
 * @typedef {object} View What each part of the explorer is drawn from.
 * @property {Data} data
 * @property {State} state
 * @property {Case} case
 * @property {(change: Partial<State>) => void} update
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | boolean>} attributes One that is false is left out.
 * @param {(Child | Child[])[]} children
 */
function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false) made.setAttribute(name, value === true ? "" : value);
  }
  return fill(made, ...children);
}

/**
 * @template {HTMLElement} Parent
 * @param {Parent} parent
 * @param {(Child | Child[])[]} children
 */
function fill(parent, ...children) {
  const fragment = new DocumentFragment();
  for (const child of children.flat()) if (child) fragment.append(child);
  parent.replaceChildren(fragment);
  return parent;
}

/** @param {string} id */
function part(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no element “${id}”`);
  return found;
}

/** @param {string} id */
function goTo(id) {
  // By itself, the focus would put the middle of a tall part in sight.
  part(id).focus({ preventScroll: true });
  part(id).scrollIntoView();
}

/** @param {string} id */
function field(id) {
  return /** @type {HTMLInputElement | HTMLSelectElement} */ (part(id));
}

/**
 * @param {Record<string, string | boolean>} attributes
 * @param {() => void} action
 * @param {(Child | Child[])[]} children
 */
function button(attributes, action, ...children) {
  const made = element("button", { type: "button", ...attributes }, ...children);
  made.addEventListener("click", action);
  return made;
}

/** @type {Map<string, boolean>} Which sections the reader has opened or closed, so that drawing again keeps that. */
const unfoldings = new Map();

/**
 * A section that opens. Its content is made only then, because rules can lead round to themselves.
 * @param {string} id
 * @param {boolean} startsOpen
 * @param {Child[]} summary
 * @param {() => Child[]} content
 */
function folding(id, startsOpen, summary, content) {
  const open = unfoldings.get(id) ?? startsOpen;
  const body = element("div", {}, open ? content() : []);
  const made = element("details", { open }, element("summary", { id }, summary), body);
  made.addEventListener("toggle", () => {
    unfoldings.set(id, made.open);
    if (made.open && !body.firstChild) fill(body, content());
  });
  return made;
}

/**
 * Such as "a, b and c".
 * @param {Child[]} items
 * @param {string} [last]
 */
function listed(items, last = " and ") {
  return items.flatMap((item, index) => [index === 0 ? "" : index === items.length - 1 ? last : ", ", item]);
}

/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => string} keyOf
 */
function grouped(items, keyOf) {
  /** @type {Map<string, T[]>} */
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups];
}

/**
 * Whether each word of the query is in the texts. An underscore counts as a space.
 * @param {string} query
 * @param {string[]} texts
 */
function matches(query, ...texts) {
  const whole = texts.join(" ").toLowerCase();
  return query
    .toLowerCase()
    .split(/[\s_]+/)
    .every((word) => whole.includes(word));
}

/** @param {string} doc */
function docOf(doc) {
  // A doc comment is wrapped for an editor, and only its empty lines mean something.
  return doc && element("span", { class: "doc" }, doc.trim().replace(/([^\n])\n(?!\n|\s*[-*] )/g, "$1 "));
}

/** @param {{ owner: string, name: string }} named A rule or an ability. */
function nameOf({ owner, name }) {
  return element("span", { class: "name" }, owner && element("span", { class: "owner" }, `${owner} › `), name);
}
