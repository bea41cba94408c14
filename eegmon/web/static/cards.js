/** A run's header, its alarms, and the cards beside the aEEG. */

import { alarmLine, fill, find, make, say } from "./dom.js";

/** @import {Card, State} from "./types.js" */

/**
 * @param {State} state
 * @param {(id: string) => void} openAlarm
 */
export function showState(state, openAlarm) {
  find("title").textContent = [state.name, state.label].filter(Boolean).join(" · ");
  find("badge").textContent = state.badge;
  say(find("state"), state.state);
  say(find("banner"), state.banner);
  fill(find("alarms"), state.alarms, () =>
    state.alarms.map((line) => {
      const element = alarmLine(line.id ? "button" : "div", line);
      if (line.id) element.addEventListener("click", () => openAlarm(line.id));
      return element;
    }),
  );
  // The list scrolls away while the EEG is read, so the header names the newest that sounds.
  const sounding = state.alarms.filter((line) => line.id && line.look === "filled");
  const newest = (state.activity === "ended" ? [] : sounding).slice(0, 1);
  fill(find("urgent"), newest, () => newest.map((line) => alarmLine("div", line)));
  fill(find("cards"), [state.cards, state.seizures, state.caveat], () => {
    const lines = state.seizures.map((words) => say(make("div", "last-hour"), words));
    const hour = make("p", "", ...lines, make("div", "caveat", state.caveat));
    return [...state.cards.map(card), ...(lines.length ? [hour] : [])];
  });
}

/** @param {Card} side */
function card(side) {
  const figures = Object.entries(side.figures).map(([title, words]) =>
    make("div", "muted", title, say(make("b", ""), words)),
  );
  return make(
    "div",
    "side",
    make("div", "", say(make("span", "name"), side.side), " ", make("span", "muted", side.age)),
    say(make("div", "class"), side.background),
    make("div", "figures", ...figures),
    say(make("div", ""), side.signal),
  );
}
