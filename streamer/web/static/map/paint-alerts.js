// Open alerts as rings with names, and the selected track in the colours of its scores.

import { circle } from "../shared/overlay.js";
import { name } from "./words.js";

const MOST_LABELS = 30;

/** `alerts` come most urgent first. Returns the marks that can be pointed at. */
export function paintAlerts(context, alerts, frame) {
  const seen = alerts
    .map((alert) => ({ x: frame.x(alert.lon), y: frame.y(alert.lat), subject: alert }))
    .filter(({ x, y }) => frame.holds(x, y));
  for (const { x, y, subject } of seen.toReversed()) {
    context.strokeStyle = frame.colour(subject.acknowledged ? "caution" : "alarm");
    circle(context, x, y, 13 * frame.size);
    if (!subject.acknowledged) {
      Object.assign(context, { globalAlpha: 0.3, lineWidth: 9 * frame.size });
      context.stroke();
    }
    Object.assign(context, { globalAlpha: 1, lineWidth: (subject.acknowledged ? 1.5 : 3) * frame.size });
    context.stroke();
  }
  paintLabels(context, seen.slice(0, MOST_LABELS), frame);
  return seen;
}

export function paintTrack(context, { track, grades }, frame) {
  if (!track) return;
  let near;
  const points = track.coordinates.map(([lon, lat]) => [(near = frame.x(lon, near)), frame.y(lat)]);
  Object.assign(context, { lineCap: "round", lineJoin: "round" });
  stroke(context, points, frame.colour("sea"), 7 * frame.size);
  points.forEach(
    (point, i) => i && stroke(context, [points[i - 1], point], frame.colour(grades[i].name), 2.5 * frame.size),
  );
  points.forEach((point, i) => {
    context.fillStyle = frame.colour(grades[i].name);
    circle(context, ...point, grades[i].radius * frame.size);
    context.fill();
  });
  context.strokeStyle = frame.colour("accent");
  context.lineWidth = 2 * frame.size;
  circle(context, ...points.at(-1), 19 * frame.size);
  context.stroke();
}

function stroke(context, points, strokeStyle, lineWidth) {
  Object.assign(context, { strokeStyle, lineWidth });
  context.beginPath();
  for (const point of points) context.lineTo(...point);
  context.stroke();
}

function paintLabels(context, marks, { size, colour }) {
  context.font = `600 ${13 * size}px ${getComputedStyle(document.body).fontFamily}`;
  Object.assign(context, {
    textBaseline: "middle",
    lineJoin: "round",
    lineWidth: 4 * size,
    strokeStyle: colour("sea"),
  });
  const taken = [];
  for (const { x, y, subject } of marks) {
    const [label, left] = [name(subject), x + 23 * size];
    const box = L.bounds([left, y - 8 * size], [left + context.measureText(label).width, y + 8 * size]);
    if (taken.some((other) => other.intersects(box))) continue;
    taken.push(box);
    context.fillStyle = colour(subject.acknowledged ? "caution" : "alarm");
    context.strokeText(label, left, y);
    context.fillText(label, left, y);
  }
}
