/** The EEG reader: the page, its settings, and every way to move through the run. */

import { get, wordsOf } from "./api.js";
import { onTouch } from "./canvas.js";
import { fill, find, make, offer, showKey, tell } from "./dom.js";
import { BAR_PX, NAMES_PX, paintPage } from "./paint_page.js";

/** @import {Query} from "./api.js" */
/** @import {Page} from "./types.js" */
/** @import {Place} from "./run.js" */

const SETTINGS = [
  "montage",
  "mm_per_s",
  "uv_per_mm",
  "up",
  "highpass_hz",
  "lowpass_hz",
  "notch_hz",
];
const AT_REST_MS = 400;
const MOST_WAITING = 4;
const LEAST_HEIGHT_PX = 200;
const HEIGHT_SHARE = 0.3;
/** An earlier page takes the window, less this much for its buttons. */
const AROUND_PX = { wide: 260, narrow: 400 };
const NARROW_PX = 700;
/** @type {Record<string, string>} The browser's keys, by the names that the screens have for them. */
const KEYS = {
  ArrowLeft: "Left",
  ArrowRight: "Right",
  ArrowUp: "Up",
  ArrowDown: "Down",
  PageUp: "PgUp",
  PageDown: "PgDown",
  Home: "Home",
  End: "End",
  Escape: "Esc",
  n: "Ctrl+N",
};

export class ReaderPanel {
  /** @type {Page | null} */
  page = null;
  #canvas = find("paper", HTMLCanvasElement);
  /** @type {Record<string, string>} */
  settings = {};
  /** Each move starts from where the one before it ended. */
  #moves = Promise.resolve();
  #waiting = 0;
  #asked = 0;
  #restTimer = 0;
  #place;
  #shown;

  /**
   * @param {Place} place
   * @param {(page: Page, hasMoved: boolean) => void} shown Called with each new page.
   */
  constructor(place, shown) {
    this.#place = place;
    this.#shown = shown;
    onTouch(
      this.#canvas,
      (x) => this.#aim(x - NAMES_PX),
      (movedPx) => this.move({ move: "turn", to: -movedPx * this.#pxS }),
    );
    for (const button of find("reader").querySelectorAll("button")) {
      const target = button.dataset.key;
      if (target) button.addEventListener("click", () => this.open({ move: "key", target }));
    }
    document.addEventListener("keydown", (event) => this.#press(event));
  }

  /** @param {URLSearchParams} link May hold settings. */
  begin(link) {
    this.page = null;
    this.settings = Object.fromEntries([...link].filter(([name]) => SETTINGS.includes(name)));
    this.#asked++;
    this.#canvas.height = 0;
  }

  /** Ask for the present page again, unless a move is about to replace it. */
  async refresh() {
    if (!this.#waiting) await this.#ask({ checked: this.page !== null });
  }

  /** @param {Query} move What the server is to do, starting from the present page. */
  move(move) {
    if (this.#waiting >= MOST_WAITING) return this.#moves;
    const { id } = this.#place;
    this.#waiting++;
    this.#moves = this.#moves
      .then(() => (id === this.#place.id ? this.#ask(move) : undefined))
      .catch((error) => tell(wordsOf(error)))
      .finally(() => this.#waiting--);
    return this.#moves;
  }

  /** @param {Query} move */
  async #ask(move) {
    const asked = ++this.#asked;
    const place = this.#place;
    const { id, ...where } = place;
    const isPresent = (place.at === null && !move.move) || move.target === "Esc";
    const room = innerHeight - (innerWidth < NARROW_PX ? AROUND_PX.narrow : AROUND_PX.wide);
    const height = isPresent ? HEIGHT_SHARE * innerHeight : room;
    const size = {
      width: Math.max(40, this.#canvas.clientWidth - NAMES_PX - BAR_PX),
      height: Math.round(Math.max(LEAST_HEIGHT_PX, height)),
    };
    clearTimeout(this.#restTimer);
    const query = { ...where, ...size, ...this.settings, uv_in_use: this.page?.uvInUse, ...move };
    /** @type {Page} */
    const page = await get(`runs/${id}/page`, query);
    if (asked !== this.#asked) return;
    const hasMoved = page.at !== place.at;
    this.page = page;
    place.at = page.at;
    place.end = page.at === null ? null : page.end;
    if (page.at === null) place.since = null;
    this.#draw(page);
    this.#shown(page, hasMoved);
    // The signal check is slower, so it waits until nobody is paging.
    if (page.at !== null && !move.checked) {
      this.#restTimer = setTimeout(() => this.refresh().catch(() => {}), AT_REST_MS);
    }
  }

  /** @param {Page} page */
  #draw(page) {
    paintPage(this.#canvas, page);
    find("caption").textContent = page.caption;
    showKey(find("paper-key"), page.key);
    find("unreviewed").hidden = !page.unreviewed;
    find("unreviewed").textContent = `Next unreviewed seizure (${page.unreviewed})`;
    const box = find("choices");
    const names = page.choices.map((choice) => choice.name);
    fill(box, names, () => page.choices.map((choice) => this.#chooser(choice.name, choice.title)));
    page.choices.forEach(({ name, options, chosen }, at) => {
      offer(/** @type {HTMLSelectElement} */ (box.children[at]), options, chosen);
      if (options.length) this.settings[name] = chosen;
    });
  }

  /**
   * @param {string} name
   * @param {string} title
   */
  #chooser(name, title) {
    const select = Object.assign(make("select", ""), { title, ariaLabel: title });
    select.addEventListener("change", () => {
      this.move({ [name]: select.value });
      select.blur(); // so that the arrow keys turn pages again
    });
    return select;
  }

  get #pxS() {
    return this.page ? (this.page.end - this.page.start) / this.page.width : 0;
  }

  /** @param {number} x From the left edge of the traces. */
  #aim(x) {
    const { page } = this;
    if (page && x >= 0 && x <= page.width) {
      this.move({ move: "aim", to: page.start + x * this.#pxS, end: page.end });
    }
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const isTyping = event.target instanceof Element && event.target.matches("input, select");
    const key = KEYS[event.key];
    if (!key || isTyping || event.altKey || find("run").hidden) return;
    let held = event.shiftKey ? "Shift+" : "";
    if (event.ctrlKey || event.metaKey) held = "Ctrl+";
    if (held && key !== "Left" && key !== "Right") return;
    event.preventDefault();
    this.open({ move: "key", target: held + key });
  }

  /** @param {Query} move Like `move`, but an earlier page is also scrolled into view. */
  async open(move) {
    // A stretch that was being marked elsewhere must not reach to here.
    if (move.move !== "key" || String(move.target).startsWith("Ctrl")) this.#place.since = null;
    await this.move(move);
    const sheet = find("sheet");
    const block = sheet.offsetHeight > 1.2 * innerHeight ? "start" : "nearest";
    if (this.#place.at !== null) sheet.scrollIntoView({ block });
  }
}
