// Polls the daemon and wires the parts of the page together. The daemon keeps nothing for a browser.

import { byId, html } from "../shared/dom.js";
import { alertPath, exportAlerts, toggleAcknowledgement } from "./actions.js";
import { get, request } from "./api.js";
import { showDetail } from "./detail.js";
import { showLost, showStatus } from "./header.js";
import { latest } from "./latest.js";
import { showAlerts, showFound } from "./list.js";
import { LiveMap } from "./live-map.js";
import { gradesOf } from "./scores.js";
import { offerThemes } from "./theme.js";
import { REASONS } from "./words.js";

const POLL_MS = 1000;
const MOST_FOUND = 20;

let status = null;
let alerts = [];
let selected = null; // {id} of an alert, or {mmsi}
let subject = null; // what the daemon last said of it
let loaded = {}; // how far the daemon had got when the alerts and the vessels on show were fetched

const filter = () => ({ q: byId("search").value.trim(), reason: byId("reason").value });
const map = new LiveMap({ onPick: (picked) => picked && select(picked, false), onMove: () => loadVessels() });

const loadBackdrop = latest(() => map.backdrop.follow(status.model.id));

const loadAlerts = latest(async () => {
  ({ alerts, revision: loaded.revision } = await get("alerts", filter()));
  map.show({ alerts });
  listAlerts();
});

const loadVessels = latest(async () => {
  if (!status) return;
  const count = status.vessels;
  const answer = await get("vessels", { bbox: map.surroundings() });
  [loaded.reports, loaded.count] = [answer.reports, count];
  map.show({ vessels: rowsOf(answer.vessels) });
  showThinning(answer);
});

const loadFound = latest(async () => {
  const { q } = filter();
  const answer = q && (await get("vessels", { q, limit: MOST_FOUND }));
  showFound(answer ? rowsOf(answer.vessels) : [], answer.matched, selected);
});

const loadSubject = latest(async () => {
  const asked = selected;
  const answer = asked && (await get(asked.id ? alertPath(asked.id) : `vessels/${asked.mmsi}`).catch(noneIfGone));
  if (asked !== selected) return;
  subject = answer && { cutoff: status.cutoff, ...answer, grades: gradesOf(answer.trace, status.model.method) };
  showDetail(subject, status);
  map.show({ subject });
  if (subject && asked.focus) map.focus(subject);
  selected = subject && { ...asked, focus: false };
});

async function poll() {
  try {
    status = await (await request("status")).json();
  } catch (error) {
    showLost(error);
    loaded = {}; // a restarted daemon counts afresh
    return;
  } finally {
    setTimeout(poll, POLL_MS);
  }
  showStatus(status);
  const alertsChanged = status.alerts.revision !== loaded.revision;
  const vesselsMoved = status.reports !== loaded.reports || status.vessels !== loaded.count;
  loadBackdrop();
  if (alertsChanged) loadAlerts();
  else listAlerts();
  if (vesselsMoved) loadVessels().then(loadFound);
  if (selected && (alertsChanged || vesselsMoved || !subject)) loadSubject();
}

function select(choice, focus) {
  const id = choice?.id ?? alerts.find((alert) => alert.open && alert.mmsi === choice?.mmsi)?.id;
  selected = choice && (id ? { id, focus } : { mmsi: choice.mmsi, focus });
  subject = null;
  listAlerts();
  loadFound();
  loadSubject();
}

function listAlerts() {
  showAlerts(alerts, { selected, now: status?.time, filtered: Object.values(filter()).some(Boolean) });
}

function rowsOf(columns) {
  const names = Object.keys(columns);
  return columns.mmsi.map((_, i) => {
    const row = {};
    for (const name of names) row[name] = columns[name][i];
    return row;
  });
}

function showThinning({ matched, vessels }) {
  const [drawn, all] = [vessels.mmsi.length, matched].map((number) => number.toLocaleString("en"));
  byId("thinned").textContent = drawn === all ? "" : `${drawn} of ${all} vessels drawn: zoom in for all`;
}

function noneIfGone(error) {
  if (error.status !== 404) throw error;
  return null;
}

byId("reason").append(...Object.entries(REASONS).map(([value, label]) => html("option", { value }, label)));
byId("reason").addEventListener("change", loadAlerts);
byId("search").addEventListener("input", () => Promise.all([loadAlerts(), loadFound()]));
byId("list").addEventListener("click", ({ target }) => {
  const row = target.closest(".row")?.dataset;
  if (row) select({ id: row.id, mmsi: Number(row.mmsi) }, true);
});
byId("acknowledge").addEventListener("click", async ({ detail: clicks }) => {
  if (subject && clicks < 2) await toggleAcknowledgement(subject);
  await Promise.all([loadAlerts(), loadSubject()]);
});
byId("close").addEventListener("click", () => select(null));
document.addEventListener("keydown", ({ key }) => key === "Escape" && select(null));
for (const button of document.querySelectorAll("[data-export]")) {
  button.addEventListener("click", () => exportAlerts(button.dataset.export, filter()));
}
offerThemes(() => {
  map.backdrop.repaint();
  map.show({});
});
poll();
