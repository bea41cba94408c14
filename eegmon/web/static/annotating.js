/** The buttons under a page, and the field for a note. */

import { Failure, post, wordsOf } from "./api.js";
import { fill, find, make, say, tell } from "./dom.js";

/** @import {Login, Page} from "./types.js" */
/** @import {Place} from "./run.js" */

export class AnnotationPanel {
  /** @type {Login} */
  #login = { name: "", annotates: false };
  #name = find("reader-name", HTMLInputElement);
  #note = find("note", HTMLInputElement);
  /** @type {Page | null} */
  #page = null;
  /** @type {Map<string, string>} Notes that were typed and not sent, by run. */
  #drafts = new Map();
  /** The last request that may or may not have arrived. A repeat gets its key, and counts once. */
  #unsure = { request: "", key: "" };
  #isSending = false;
  #place;
  #changed;

  /**
   * @param {Place} place
   * @param {() => Promise<void>} changed Called after each press.
   */
  constructor(place, changed) {
    this.#place = place;
    this.#changed = changed;
    this.#note.addEventListener("input", () => this.#drafts.set(place.id, this.#note.value));
    find("note-form").addEventListener("submit", (event) => {
      event.preventDefault();
      if (this.#note.value.trim()) this.#send({ note: this.#note.value });
      else this.#note.focus();
    });
    window.addEventListener("beforeunload", (event) => {
      if ([...this.#drafts.values()].some(Boolean)) event.preventDefault();
    });
  }

  /** @param {Login} login */
  begin(login) {
    this.#login = login;
    this.#page = null;
    this.#name.hidden = Boolean(login.name);
    this.#note.value = this.#drafts.get(this.#place.id) ?? "";
    find("note-form").hidden = !login.annotates;
    fill(find("offer"), null, () => []);
  }

  /** @param {Page} page */
  show(page) {
    this.#page = page;
    find("add-note").textContent =
      page.at === null ? "Add note now" : "Add note at the dashed line";
    const { offer } = page;
    const box = find("offer");
    const buttons = offer && this.#login.annotates ? offer.buttons : [];
    fill(box, [Boolean(offer), buttons], () =>
      offer ? [...buttons.map((button) => this.#button(...button)), make("span", "")] : [],
    );
    if (offer) say(/** @type {HTMLElement} */ (box.lastElementChild), offer.hint);
  }

  /**
   * @param {string} text
   * @param {boolean} isEnabled
   */
  #button(text, isEnabled) {
    const button = Object.assign(make("button", "", text), { disabled: !isEnabled });
    // The second click of a double click would meet the buttons that the first has brought.
    button.addEventListener("click", (event) => event.detail < 2 && this.#send({ button: text }));
    return button;
  }

  /** @param {{note?: string, button?: string}} what */
  async #send(what) {
    const place = this.#place;
    const { id, at, since } = place;
    if (this.#isSending || !this.#page) return;
    const request = JSON.stringify([id, what, at, since]);
    if (request !== this.#unsure.request) {
      this.#unsure = { request, key: crypto.getRandomValues(new Uint32Array(4)).join("-") };
    }
    const { start, end } = this.#page;
    const body = { ...what, at, since, start, end, name: this.#name.value, key: this.#unsure.key };
    this.#isSending = true;
    try {
      /** @type {{stored: unknown[], since: number | null}} */
      const done = await post(`runs/${id}/annotations`, body);
      this.#unsure.request = "";
      if (what.note) this.#drafts.delete(id);
      tell(done.stored.length ? "Saved." : "");
      if (id !== place.id) return;
      if (what.note) this.#note.value = "";
      else place.since = done.since;
    } catch (error) {
      const isUnsure = error instanceof Failure && !error.status;
      tell(`${isUnsure ? "Perhaps not saved. Try again." : "Not saved."} ${wordsOf(error)}`, true);
      if (!this.#name.hidden && !this.#name.value.trim()) this.#name.focus();
    } finally {
      this.#isSending = false;
    }
    await this.#changed().catch(() => {}); // the next poll tells of a failure
  }
}
