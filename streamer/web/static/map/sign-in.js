// The token: typed once and kept by the browser, or given after `#token=` for a screen with no keyboard.

import { byId } from "../shared/dom.js";

const KEY = "streamer-token";

export const token = () => localStorage.getItem(KEY);

export function askForToken() {
  byId("sign-in-hint").textContent = token()
    ? "The daemon refused that token. Enter the one set as web.token."
    : "Enter the token that is set as web.token on the daemon.";
  if (!byId("sign-in").open) byId("sign-in").showModal();
}

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  localStorage.setItem(KEY, byId("token").value.trim());
  event.target.reset();
  byId("sign-in").close();
});

if (location.hash.startsWith("#token=")) {
  localStorage.setItem(KEY, decodeURIComponent(location.hash.slice("#token=".length)));
  history.replaceState(null, "", location.pathname);
}
