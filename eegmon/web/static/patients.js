/** The list of patients: those who are being monitored, and then those whose stay has ended. */

import { get } from "./api.js";
import { alarmLine, fill, find, make, say } from "./dom.js";

/** @import {Patients, Tile} from "./types.js" */

const MORE_STAYS = 50;
let most = MORE_STAYS;
find("more-patients").addEventListener("click", () => (most += MORE_STAYS));

export async function refreshPatients() {
  /** @type {Patients} */
  const { going, ended, titles, more, problems } = await get("patients", { most });
  if (find("patients").hidden) return;
  say(find("banner"), [problems.join(" "), "var(--alarm_medium)"]);
  showTiles(going);
  fill(find("ended"), ended, () => [
    make("div", "stay titles", ...titles.map((title) => make("span", "", title))),
    ...ended.flatMap((stay) => [
      row(stay, "stay"),
      ...stay.runs.map((run) => row(run, "stay part")),
    ]),
  ]);
  for (const id of ["ended-title", "ended"]) find(id).hidden = !ended.length;
  find("more-patients").hidden = !more;
  find("more-patients").textContent = `Show more (${more})`;
}

/** @param {Tile[]} tiles Each keeps its link while its words change, so that no tap is lost. */
function showTiles(tiles) {
  const box = find("going");
  const ids = tiles.map((tile) => tile.id);
  fill(box, ids, () =>
    ids.length ? ids.map((id) => link(id, "tile card")) : ["Nobody is being recorded now."],
  );
  tiles.forEach((tile, place) => {
    const own = /** @type {HTMLElement} */ (box.children[place]);
    const [label, cot, started, length, seizures] = tile.cells;
    own.style.setProperty("--own", tile.colour);
    fill(own, tile, () => [
      make("div", "controls", make("h1", "", cot), label, make("span", "badge", tile.badge)),
      make("div", "headline", tile.headline),
      make("div", "", tile.detail),
      ...tile.alarms.map((line) => alarmLine("div", line)),
      make(
        "div",
        "muted",
        `Since ${started} · ${length.replace(", live", "")} · seizures: ${seizures}`,
      ),
    ]);
  });
}

/**
 * @param {{id: string, cells: string[]}} stay
 * @param {string} className
 */
function row({ id, cells }, className) {
  const own = link(id, className);
  own.append(...cells.map((cell) => make("span", "", cell)));
  return own;
}

/**
 * @param {string} id
 * @param {string} className
 */
function link(id, className) {
  return Object.assign(make("a", className), { href: `#/run/${id}` });
}
