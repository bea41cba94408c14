/** Asks for news each second, and greys the page whenever what it shows may be old. */

import { wordsOf } from "./api.js";
import { find } from "./dom.js";

const EVERY_MS = 1000;
const STALE_AFTER_MS = 4000;
const CHECK_EVERY_MS = 250;

/** One clock stops while a device sleeps, and the other can be set. Either may prove age. */
function now() {
  return { wall: Date.now(), steady: performance.now() };
}

/** @param {ReturnType<typeof now>} then */
function msSince(then) {
  return Math.max(Date.now() - then.wall, performance.now() - then.steady);
}

export class Poller {
  /** @type {(() => Promise<void>) | null} */
  #refresh = null;
  /** When the last round that succeeded was begun. What it showed is no older than that. */
  #freshAt = now();
  #hasShown = false;
  #wasHidden = false;
  #problem = "";
  #round = 0;
  #timer = 0;

  constructor() {
    setInterval(() => this.#showAge(), CHECK_EVERY_MS);
    for (const event of ["visibilitychange", "freeze", "resume"]) {
      document.addEventListener(event, () => {
        // A hidden tab's timers may stop, so it is greyed before anybody sees it again.
        this.#wasHidden = true;
        this.#showAge();
        this.#poll();
      });
    }
    window.addEventListener("online", () => this.#poll());
  }

  /** @param {(() => Promise<void>) | null} refresh Brings the whole page up to date, or throws. */
  follow(refresh) {
    this.#refresh = refresh;
    this.#freshAt = now();
    this.#hasShown = false;
    this.#problem = "";
    this.#showAge();
    this.#poll();
  }

  async #poll() {
    const round = ++this.#round;
    const began = now();
    clearTimeout(this.#timer);
    if (!this.#refresh || document.hidden) return;
    // After a break in the network, a request may hang. The next round does not wait for it.
    this.#timer = setTimeout(() => this.#poll(), STALE_AFTER_MS);
    let problem = "";
    try {
      await this.#refresh();
    } catch (error) {
      problem = wordsOf(error);
    }
    if (round !== this.#round) return;
    this.#problem = problem;
    if (!problem) {
      this.#freshAt = began;
      this.#hasShown = true;
      this.#wasHidden = false;
    }
    this.#showAge();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#poll(), Math.max(0, EVERY_MS - msSince(began)));
  }

  #showAge() {
    const ageMs = msSince(this.#freshAt);
    const isOld = ageMs > STALE_AFTER_MS || this.#wasHidden || (!this.#hasShown && this.#problem);
    const isStale = Boolean(this.#refresh && isOld);
    const age =
      ageMs < 120_000 ? `${Math.round(ageMs / 1000)} s` : `${Math.round(ageMs / 60_000)} min`;
    const cause = this.#problem || "Waiting for the server.";
    const banner = find("stale");
    banner.hidden = !isStale;
    if (isStale) banner.textContent = this.#hasShown ? `NOT LIVE: ${age} old. ${cause}` : cause;
    document.body.classList.toggle("is-stale", isStale);
  }
}
