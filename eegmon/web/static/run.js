/** The page of one patient. It keeps its panels at one place in the stay. */

import { AnnotationPanel } from "./annotating.js";
import { download, get, wordsOf } from "./api.js";
import { showState } from "./cards.js";
import { fill, find, make, offer, say, tell } from "./dom.js";
import { ReaderPanel } from "./reader.js";
import { TrendPanel } from "./trends.js";

/** @import {Query} from "./api.js" */
/** @import {Events, Login, Page, State} from "./types.js" */

/**
 * @typedef {object} Place What is being looked at.
 * @property {string} id The run's.
 * @property {string} channel
 * @property {number | null} at The moment; null for the present.
 * @property {number | null} end Where its page ends.
 * @property {number | null} since Where a stretch that is being marked begins.
 */

const TRENDS_EVERY_MS = 5000;

/** @type {Place} */
const place = { id: "", channel: "", at: null, end: null, since: null };
/** @type {State | null} */
let state = null;
/** What the slower panels were last drawn for, and when. */
let drawn = { news: "", at: 0 };
let stateAsked = 0;
let stateShown = 0;

const reader = new ReaderPanel(place, pageShown);
const trends = new TrendPanel(place, (to, near) => reader.open({ move: "open", to, near }));
const annotations = new AnnotationPanel(place, async () => {
  await reader.move({});
  await refreshRun();
});
const kinds = find("kind", HTMLSelectElement);
const channels = find("channel", HTMLSelectElement);

/**
 * @param {string} id
 * @param {URLSearchParams} link The moment as `t`, and the reader's settings.
 * @param {Login} login
 */
export function beginRun(id, link, login) {
  const moment = parseFloat(link.get("t") ?? "");
  const channel = id === place.id ? place.channel : "";
  const at = Number.isFinite(moment) ? moment : null;
  Object.assign(place, { id, channel, at, end: null, since: null });
  state = null;
  stateShown = ++stateAsked;
  drawn = { news: "", at: 0 };
  reader.begin(link);
  trends.clear();
  annotations.begin(login);
  for (const part of ["alarms", "cards", "events"]) fill(find(part), null, () => []);
}

/** Bring the alarms, the cards and the EEG up to date, and the rest if that is due. */
export async function refreshRun() {
  const { id } = place;
  const isLinked = !reader.page && place.at !== null;
  await refreshState();
  if (!state || id !== place.id) return;
  const news = `${state.news} ${state.activity} ${window.innerWidth} ${place.channel}`;
  const hasNews = news !== drawn.news;
  const isDue = state.activity !== "ended" && Date.now() - drawn.at > TRENDS_EVERY_MS;
  // An earlier page changes only with an event, unless it reaches to the present.
  const needsPage = hasNews || place.at === null || !reader.page;
  await Promise.all([
    needsPage && reader.refresh(),
    (hasNews || isDue) && trends.refresh(!drawn.news),
    hasNews && refreshEvents(),
  ]);
  if (!drawn.news && isLinked) find("sheet").scrollIntoView({ block: "nearest" });
  if (id === place.id && (hasNews || isDue)) drawn = { news, at: Date.now() };
}

async function refreshState() {
  const asked = ++stateAsked;
  /** @type {State} */
  const answer = await get(`runs/${place.id}/state`, { at: place.at, channel: place.channel });
  if (asked < stateShown || find("run").hidden) return;
  stateShown = asked;
  state = answer;
  place.channel = state.channel;
  showState(state, (target) => reader.open({ move: "alarm", target }));
  const isChoice = state.channels.length > state.cards.length;
  const names = isChoice ? state.channels : [];
  offer(
    channels,
    names.map((name) => [name, name]),
    state.channel,
  );
}

async function refreshEvents() {
  const { id } = place;
  /** @type {Events} */
  const found = await get(`runs/${id}/events`, { kind: kinds.value });
  if (id !== place.id) return;
  offer(
    kinds,
    found.kinds.map((kind) => [kind, kind]),
    kinds.value || found.kinds[0],
  );
  fill(find("events"), found, () => [
    ...found.events.map(([to, words]) => {
      const button = say(make("button", ""), words);
      button.addEventListener("click", () => reader.open({ move: "open", to }));
      return button;
    }),
    make("p", "muted", found.more ? `${found.more} earlier ones are not listed.` : ""),
  ]);
}

/**
 * @param {Page} page
 * @param {boolean} hasMoved
 */
function pageShown(page, hasMoved) {
  const isPast = page.at !== null && state?.activity !== "ended";
  document.body.classList.toggle("is-past", isPast && !find("run").hidden);
  find("now").hidden = !isPast;
  find("when").textContent = isPast ? `NOT NOW: ${page.when}` : `Raw EEG ${page.when}`;
  annotations.show(page);
  if (find("run").hidden) return;
  const moment = page.at === null ? {} : { t: page.at.toFixed(2) };
  const link = `#/run/${place.id}?${new URLSearchParams(Object.assign({}, reader.settings, moment))}`;
  if (link !== location.hash) history.replaceState(null, "", link);
  if (!hasMoved) return;
  trends.follow();
  if (state?.activity === "ended") refreshState().catch(() => {}); // its cards follow the moment
}

/**
 * @param {string} what
 * @param {Query} query
 */
async function save(what, query) {
  tell("The file is being made…", true);
  try {
    await download(`runs/${place.id}/${what}`, query);
    tell("The file is among your downloads.");
  } catch (error) {
    tell(wordsOf(error));
  }
}

channels.addEventListener("change", () => {
  place.channel = channels.value;
  refreshRun().catch((error) => tell(wordsOf(error)));
});
kinds.addEventListener("change", () => refreshEvents().catch((error) => tell(wordsOf(error))));
find("report-shift").addEventListener("click", () => save("report", { of: "shift" }));
find("report-stay").addEventListener("click", () => save("report", { of: "stay" }));
find("edf").addEventListener("click", () => {
  if (!reader.page) return;
  const { start, end } = reader.page;
  const length = Number(find("edf-length", HTMLSelectElement).value) || end - start;
  const from = Math.round((start + end - length) / 2);
  save("edf", { start: from, end: from + Math.ceil(length) });
});
