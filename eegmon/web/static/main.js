/** Logs in, and shows what the address names: the list, or a run at a moment. */

import { Failure, get, logins, post, wordsOf } from "./api.js";
import { fill, find, tell } from "./dom.js";
import { refreshPatients } from "./patients.js";
import { Poller } from "./polling.js";
import { beginRun, refreshRun } from "./run.js";

/** @import {Login} from "./types.js" */

const poller = new Poller();
/** @type {Login | null} */
let login = null;

/** @param {"login" | "patients" | "run" | ""} part */
function show(part) {
  for (const id of ["login", "patients", "run"]) find(id).hidden = id !== part;
  for (const id of ["badge", "state", "banner"]) find(id).textContent = "";
  find("title").textContent = "eegmon";
  document.body.classList.remove("is-past");
  find("home").hidden = part !== "run";
  find("log-out").hidden = !login || part === "run";
  find("user").textContent = login?.name ?? "";
  fill(find("urgent"), null, () => []);
  tell("");
}

function route() {
  const [, id, query] = location.hash.match(/^#\/run\/(\w+)\??(.*)/) ?? [];
  if (!login) {
    show("");
    poller.follow(async () => {
      login = await get("login");
      route();
    });
  } else if (id) {
    show("run");
    beginRun(id, new URLSearchParams(query), login);
    poller.follow(refreshRun);
  } else {
    show("patients");
    poller.follow(refreshPatients);
  }
}

/** @param {boolean} byLink Whether the server has no users, but a link. */
function askForLogin(byLink) {
  if (!find("login").hidden) return;
  const ended = login ? "Your login has ended. " : "";
  login = null;
  poller.follow(null);
  show("login");
  find("credentials").hidden = byLink;
  const how = byLink ? "Open the link that eegmon serve printed when it last started." : "";
  find("login-problem").textContent = ended + how;
}

logins.addEventListener("expired", (event) => {
  askForLogin(Boolean(/** @type {CustomEvent} */ (event).detail.byLink));
});

find("login").addEventListener("submit", async (event) => {
  event.preventDefault();
  const password = find("login-password", HTMLInputElement);
  try {
    await post("login", {
      name: find("login-name", HTMLInputElement).value,
      password: password.value,
    });
    password.value = "";
    route();
  } catch (error) {
    find("login-problem").textContent = wordsOf(error);
  }
});

find("log-out").addEventListener("click", async () => {
  try {
    await post("logout", {});
    location.replace("/"); // so that nothing of a patient stays in the page
  } catch (error) {
    if (!(error instanceof Failure && error.status === 401))
      tell(`Not logged out. ${wordsOf(error)}`);
  }
});

history.replaceState(null, "", `/${location.hash}`); // the link's token must not be passed on
window.addEventListener("hashchange", route);
route();
