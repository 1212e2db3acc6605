// The top of the page: what needs attention, feed health, and whether the daemon still answers.

import { byId, html, show } from "../shared/dom.js";
import { showHealth } from "./health.js";
import * as words from "./words.js";

let heard = null; // when the daemon last answered, by this computer's clock
let failures = 0;

export function showStatus(status) {
  [heard, failures] = [Date.now() / 1000, 0];
  document.body.classList.remove("lost");
  byId("lost").hidden = true;
  showHealth(status);
  showAttention(...attention(status));
  const vessels =
    status.feeds.length && words.count(status.vessels, "vessel") + (status.fleet ? " on this worker" : "");
  show(byId("vessel-count"), words.joined(vessels, status.fleet && "Alerts from all workers"));
  const time = status.time && words.iso(status.time);
  show(byId("clock"), time && [`${time.slice(0, 10)} `, html("b", {}, time.slice(11, 19)), " UTC"]);
  show(
    byId("problems"),
    status.problems.map((problem) => html("li", {}, words.sentence(problem))),
  );
}

/** One failed request is forgiven, unless it was left unanswered for seconds. */
export function showLost(error) {
  if (error.status === 401) showAttention("", "Not signed in");
  else if (++failures > 1 || error.name === "TimeoutError") showAttention("", "Alerts unknown", "NO CONTACT");
  else return;
  document.body.classList.add("lost");
  showHealth(null);
  const stale = heard ? ` for ${words.duration(Date.now() / 1000 - heard)}. What you see is out of date` : "";
  byId("lost").hidden = error.status === 401;
  show(byId("lost"), `NO CONTACT WITH THE DAEMON${stale}. Trying again…`);
}

function attention({ alerts: { open, unacknowledged }, problems }) {
  if (unacknowledged) {
    return ["new", `${words.count(unacknowledged, "alert")} need${unacknowledged === 1 ? "s" : ""} attention`];
  }
  if (open) return ["acknowledged", `${open.toLocaleString("en")} open, acknowledged`];
  return [problems.length ? "" : "calm", "No open alerts"];
}

function showAttention(tone, text, title = text) {
  byId("attention").className = tone;
  show(byId("attention"), text);
  document.title = `${title} · streamer`;
}
