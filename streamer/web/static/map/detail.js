// The panel for the selected alert or vessel.

import { byId, html, show } from "../shared/dom.js";
import { GRADES } from "./scores.js";
import * as words from "./words.js";
import { plotZ } from "./z-plot.js";

let shown = null;

show(
  byId("score-legend"),
  GRADES.map(({ name, label }) => html("li", {}, html("i", { class: `key ${name}` }), label)),
);
new ResizeObserver(() => shown && plotZ(byId("z-plot"), shown)).observe(byId("z-plot"));

export function showDetail(subject, status) {
  shown = subject;
  byId("detail").hidden = !subject;
  if (!subject) return;
  const isAlert = "id" in subject;
  byId("detail").className = isAlert ? words.standing(subject) : "vessel";
  show(byId("detail-name"), words.name(subject));
  show(byId("acknowledge"), subject.acknowledged ? "Undo acknowledgement" : "Acknowledge");
  Object.assign(byId("acknowledge"), { hidden: !isAlert, className: subject.acknowledged ? "" : "primary" });
  const identity = words.joined(subject.name && words.mmsi(subject.mmsi), words.shipType(subject.ship_type));
  show(byId("detail-words"), quiet(identity), (isAlert ? alertWords : vesselWords)(subject, status));
  plotZ(byId("z-plot"), shown);
}

function alertWords(alert, { time: now, acknowledgements_kept: kept }) {
  const event = ({ time, state, summary }) => html("li", {}, `${words.moment(time, now)} ${state}: ${summary}`);
  const fleeting = kept ? "" : " (until the daemon restarts: start it with --state to keep this)";
  return [
    finding(words.reason(alert.reason), alert.finding),
    whereabouts(alert.vessel ?? alert, now),
    !alert.open && html("p", {}, `Closed: ${words.ending(alert.cleared_because)}.`),
    alert.acknowledged && html("p", {}, `Acknowledged ${words.moment(alert.acknowledged, now)} UTC${fleeting}.`),
    html("ol", { "aria-label": "Events" }, alert.events.map(event).reverse()),
  ];
}

const vesselWords = (vessel, { time: now }) => [finding(...verdict(vessel)), whereabouts(vessel, now)];

function verdict({ alerting, covered, z }) {
  if (alerting) return ["Alert open", "see the list"];
  if (!covered) return ["Not covered", "it is outside the area that the model was trained on"];
  if (z === null) return ["Not judged", "it is muted, or its reports are too few or unusable"];
  return ["No alert", "nothing in its recent track is odd enough to report"];
}

function whereabouts(subject, now) {
  if (subject.lat === null) return null;
  const z = subject.z !== null && `z ${words.signed(subject.z)}`;
  const time = `${words.moment(subject.time, now)} UTC`;
  return html("p", {}, words.joined(time, words.position(subject), words.motion(subject), z));
}

const quiet = (text) => html("p", { class: "quiet" }, text);
const finding = (verdict, why) => html("p", { class: "finding" }, html("b", {}, `${verdict}: `), why);
