// The list of alerts, and the vessels that a search found.

import { byId, html, show } from "../shared/dom.js";
import * as words from "./words.js";

const MOST_ROWS = 100;
const GROUPS = { new: "Needs attention", acknowledged: "Acknowledged", closed: "Recent" };

export function showAlerts(alerts, { selected, now, filtered }) {
  const groups = Object.entries(GROUPS).flatMap(([standing, title]) => {
    const members = alerts.filter((alert) => words.standing(alert) === standing);
    return group(
      title,
      members.length,
      members.slice(0, MOST_ROWS).map((alert) => alertRow(alert, selected, now)),
    );
  });
  const nothing = filtered ? "No alert matches." : "No alerts so far. They appear here as they are raised.";
  showRows(byId("alerts"), groups.length ? groups : [html("p", {}, nothing)]);
}

export function showFound(vessels, total, selected) {
  const rows = vessels.map((vessel) =>
    row({ class: "row vessel", "data-mmsi": vessel.mmsi }, vessel.mmsi === selected?.mmsi, {
      name: words.name(vessel),
      when: words.joined(
        vessel.name && words.mmsi(vessel.mmsi),
        words.shipType(vessel.ship_type),
        words.motion(vessel),
      ),
    }),
  );
  showRows(byId("found"), group("Vessels", total, rows));
}

function alertRow(alert, selected, now) {
  const since = `Since ${words.moment(alert.started, now)}`;
  const when = alert.open
    ? words.joined(since, `reported ${words.moment(alert.time, alert.started)}`)
    : words.joined(
        `${words.moment(alert.started, now)} to ${words.moment(alert.time, alert.started)}`,
        words.ending(alert.cleared_because),
      );
  return row({ class: `row ${words.standing(alert)}`, "data-id": alert.id }, alert.id === selected?.id, {
    name: words.name(alert),
    reason: words.reason(alert.reason),
    finding: alert.open && words.sentence(alert.finding),
    when: words.joined(when, words.shipType(alert.ship_type)),
  });
}

function row(attributes, isSelected, cells) {
  const spans = Object.entries(cells).map(([kind, text]) => text && html("span", { class: kind }, text));
  return html("button", { type: "button", "aria-current": isSelected, ...attributes }, spans);
}

function group(title, total, rows) {
  if (!total) return [];
  const more = total > rows.length && html("p", {}, `${total - rows.length} more; search or filter to see them.`);
  return [html("h2", {}, `${title} · ${total}`), ...rows, more].filter(Boolean);
}

/** Rows stay the same elements from one update to the next, so a click or the focus is never lost. */
function showRows(parent, fresh) {
  const key = ({ dataset }) => dataset.id ?? dataset.mmsi;
  const old = new Map([...parent.children].filter(key).map((element) => [key(element), element]));
  const wanted = fresh.map((element) => {
    const kept = old.get(key(element));
    if (!kept) return element;
    for (const { name, value } of element.attributes) kept.setAttribute(name, value);
    show(kept, ...element.children);
    return kept;
  });
  for (const element of [...parent.children]) if (!wanted.includes(element)) element.remove();
  wanted.forEach(
    (element, i) => parent.children[i] === element || parent.insertBefore(element, parent.children[i] ?? null),
  );
}
