/** The trends and their controls. */

import { get, wordsOf } from "./api.js";
import { onTouch } from "./canvas.js";
import { find, offer, say, showKey, tell } from "./dom.js";
import { AXIS_PX, paintTrends } from "./paint_trends.js";

/** @import {Trends} from "./types.js" */
/** @import {Place} from "./run.js" */

const AIM_PX = 14;

export class TrendPanel {
  #canvas = find("trend", HTMLCanvasElement);
  /** @type {Trends | null} */
  #trends = null;
  /** @type {{span: number | null, until: number | null, lanes: string}} */
  #chosen = { span: null, until: null, lanes: "" };
  #asked = 0;
  #place;

  /**
   * @param {Place} place
   * @param {(time: number, near: number) => void} open Shows the EEG of a moment.
   */
  constructor(place, open) {
    this.#place = place;
    onTouch(
      this.#canvas,
      (x) =>
        this.#trends && open(this.#trends.start + (x - AXIS_PX) * this.#pxS, AIM_PX * this.#pxS),
      (movedPx) => this.#scroll(-movedPx),
    );
    find("trend-earlier").addEventListener("click", () => this.#scroll(-this.#width / 2));
    find("trend-later").addEventListener("click", () => this.#scroll(this.#width / 2));
    const span = find("span", HTMLSelectElement);
    span.addEventListener("change", () => this.#choose({ span: Number(span.value) }, true));
    const lanes = find("lanes", HTMLSelectElement);
    lanes.addEventListener("change", () => this.#choose({ lanes: lanes.value }));
  }

  clear() {
    this.#trends = null;
    this.#chosen = { span: null, until: null, lanes: "" };
    this.#asked++;
    this.#canvas.height = 0;
  }

  /** Ask for the trends again. With `reveal`, they scroll to the moment whose EEG is shown. */
  async refresh(reveal = false) {
    const asked = ++this.#asked;
    const { id, at, channel } = this.#place;
    const height = Math.round(Math.min(160, Math.max(64, window.innerHeight / 11)));
    const query = { ...this.#chosen, at, channel, reveal, height, width: this.#width };
    /** @type {Trends} */
    const trends = await get(`runs/${id}/trends`, query);
    if (asked !== this.#asked) return;
    this.#trends = trends;
    this.#chosen.until = trends.until;
    offer(find("span", HTMLSelectElement), trends.spans, trends.span);
    offer(find("lanes", HTMLSelectElement), trends.others, this.#chosen.lanes);
    showKey(find("trend-key"), trends.key);
    const legend = [trends.legend, trends.caveats].filter(Boolean).join(" · ");
    say(find("legend"), trends.lookingBack ? [trends.lookingBack, "var(--accent)"] : [legend, ""]);
    paintTrends(this.#canvas, trends, this.#place.at);
  }

  /** Show the moment that the reader has moved to. */
  follow() {
    const { at } = this.#place;
    const trends = this.#trends;
    if (trends) paintTrends(this.#canvas, trends, at);
    if (at === null && this.#chosen.until !== null) this.#choose({ until: null });
    else if (trends && at !== null && (at < trends.start || at > trends.end))
      this.#choose({}, true);
  }

  get #width() {
    return Math.max(40, this.#canvas.clientWidth - AXIS_PX);
  }

  get #pxS() {
    return this.#trends ? (this.#trends.end - this.#trends.start) / this.#trends.width : 0;
  }

  /** @param {number} px Towards the present. */
  #scroll(px) {
    if (this.#trends) this.#choose({ until: this.#trends.end + px * this.#pxS });
  }

  /** @param {{span?: number, until?: number | null, lanes?: string}} change */
  #choose(change, reveal = false) {
    Object.assign(this.#chosen, change);
    this.refresh(reveal).catch((error) => tell(wordsOf(error)));
  }
}
