// The map: what is on it, where it looks, and what the pointer is over.

import { baseMap, nearLongitude } from "../shared/base-map.js";
import { byId, html, magnification } from "../shared/dom.js";
import { addOverlay } from "../shared/overlay.js";
import { Backdrop } from "./backdrop.js";
import { paintAlerts, paintTrack } from "./paint-alerts.js";
import { paintVessels } from "./paint-vessels.js";
import * as words from "./words.js";

const CLOSEST_FIT = 13;

export class LiveMap {
  #map = baseMap(byId("map"), () => this.#showAll());
  backdrop = new Backdrop(this.#map);
  #scene = { vessels: [], alerts: [], subject: null };
  #marks = { alerts: [], vessels: [] };
  #tooltip = L.tooltip({ direction: "top", offset: [0, -10] });
  #repaint = addOverlay(this.#map, (context, frame) => this.#paint(context, frame));

  constructor({ onPick, onMove }) {
    this.#map.on("moveend", onMove);
    this.#map.on("click", (event) => onPick(this.#subjectAt(event.layerPoint)));
    this.#map.on("mousemove", (event) => this.#point(event));
    this.#map.on("mouseout movestart", () => this.#tooltip.close());
  }

  show(changes) {
    Object.assign(this.#scene, changes);
    this.#repaint();
  }

  /** West, south, east and north of the view and its surroundings. */
  surroundings() {
    return this.#map.getBounds().pad(0.3).toBBoxString();
  }

  focus({ track, lat, lon }) {
    if (lat === null) return;
    this.#map.invalidateSize();
    const near = nearLongitude(lon, this.#map.getCenter().lng);
    const places = (track?.coordinates ?? [[lon, lat]]).map(([x, y]) => [y, nearLongitude(x, near)]);
    const maxZoom = CLOSEST_FIT + Math.round(Math.log2(magnification()));
    this.#map.fitBounds(L.latLngBounds(places).pad(0.25), { maxZoom, animate: false });
  }

  #showAll() {
    if (!this.backdrop.home) return;
    const bounds = L.latLngBounds(this.backdrop.home);
    const middle = bounds.getCenter().lng;
    for (const { lat, lon } of this.#openAlerts()) bounds.extend([lat, nearLongitude(lon, middle)]);
    this.#map.fitBounds(bounds);
  }

  /** Events are sparse, so a ring follows its vessel where this daemon tracks it. */
  #openAlerts() {
    const live = new Map(
      this.#scene.vessels.filter((vessel) => vessel.alerting).map((vessel) => [vessel.mmsi, vessel]),
    );
    return this.#scene.alerts
      .filter((alert) => alert.open && alert.lat !== null)
      .map((alert) => ({ ...alert, ...live.get(alert.mmsi) }));
  }

  #paint(context, frame) {
    if (this.#scene.subject) paintTrack(context, this.#scene.subject, frame);
    const vessels = paintVessels(context, this.#scene.vessels, frame);
    // The selected alert first, so that a neighbour's name cannot stand in for its own.
    const isSelected = (alert) => alert.id === this.#scene.subject?.id;
    const alerts = this.#openAlerts().sort((one, other) => isSelected(other) - isSelected(one));
    this.#marks = { vessels, alerts: paintAlerts(context, alerts, frame) };
  }

  #subjectAt(point) {
    const size = magnification();
    return nearest(this.#marks.alerts, point, 16 * size) ?? nearest(this.#marks.vessels, point, 10 * size);
  }

  #point({ layerPoint, latlng, originalEvent }) {
    const subject = !originalEvent.buttons && this.#subjectAt(layerPoint);
    byId("map").classList.toggle("pointing", Boolean(subject));
    if (!subject) return this.#tooltip.close();
    const about = words.joined(words.reason(subject.reason), words.shipType(subject.ship_type), words.motion(subject));
    // An element, because Leaflet reads a string as markup.
    const content = html("div", {}, html("b", {}, words.name(subject)), html("div", {}, about));
    this.#tooltip.setLatLng(latlng).setContent(content).openOn(this.#map);
  }
}

function nearest(marks, point, reach) {
  let found;
  for (const { x, y, subject } of marks) {
    const distance = Math.hypot(x - point.x, y - point.y);
    if (distance < reach) [found, reach] = [subject, distance];
  }
  return found;
}
