/** Makes and finds elements. Every text goes in as text, never as HTML. */

/** @import {AlarmLine, Words} from "./types.js" */

const MESSAGE_MS = 6000;
let messageTimer = 0;
/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Return the page's element with this id.
 * @template {HTMLElement} [T=HTMLElement]
 * @param {string} id
 * @param {new () => T} [kind]
 */
export function find(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof (kind ?? HTMLElement))) throw new Error(`The page has no ${id}.`);
  return /** @type {T} */ (found);
}

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * Give an element a text in its colour, and return the element.
 * @template {HTMLElement} T
 * @param {T} element
 * @param {Words} words
 */
export function say(element, [text, colour]) {
  if (element.textContent !== text) element.textContent = text;
  element.style.color = colour;
  return element;
}

/**
 * Fill an element, unless it shows this content already. So a poll loses no tap and no focus.
 * @param {Element} element
 * @param {unknown} content
 * @param {() => (Node | string)[]} build
 */
export function fill(element, content, build) {
  const key = JSON.stringify(content);
  if (shown.get(element) !== key) element.replaceChildren(...build());
  shown.set(element, key);
}

/**
 * Give a list its options. One without a choice is hidden.
 * @param {HTMLSelectElement} select
 * @param {[string | number, string][]} options
 * @param {string | number} chosen
 */
export function offer(select, options, chosen) {
  fill(select, options, () => options.map(([value, text]) => new Option(text, String(value))));
  if (select.value !== String(chosen)) select.value = String(chosen);
  select.hidden = options.length < 2;
}

/**
 * Show what each colour means.
 * @param {HTMLElement} element
 * @param {Words[]} key
 */
export function showKey(element, key) {
  fill(element, key, () =>
    key.flatMap(([text, colour]) => [
      make("span", "entry", say(make("span", ""), ["■ ", colour]), text),
      " ",
    ]),
  );
}

/**
 * @param {"button" | "div"} tag
 * @param {AlarmLine} line
 */
export function alarmLine(tag, line) {
  const element = make(tag, `alarm ${line.look}`, make("b", "", line.name), " ", line.detail);
  element.style.setProperty("--own", line.colour);
  return element;
}

/**
 * Tell the reader something for a few seconds, or until the next message if it `stays`.
 * @param {string} text
 */
export function tell(text, stays = false) {
  const message = find("message");
  message.textContent = text;
  message.hidden = !text;
  clearTimeout(messageTimer);
  if (!stays) messageTimer = setTimeout(() => (message.hidden = true), MESSAGE_MS);
}
