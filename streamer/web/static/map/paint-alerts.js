// Open alerts as rings with names, and the selected track in the colours of its scores.

import { circle } from "../shared/overlay.js";
import { gradeOf } from "./scores.js";
import { name } from "./words.js";

const MOST_LABELS = 30;

/** `alerts` come most urgent first. Returns the marks that can be pointed at. */
export function paintAlerts(context, alerts, frame) {
  const seen = alerts
    .map((alert) => ({ x: frame.x(alert.lon), y: frame.y(alert.lat), subject: alert }))
    .filter(({ x, y }) => frame.holds(x, y));
  for (const { x, y, subject } of seen.toReversed()) {
    context.fillStyle = context.strokeStyle = frame.colour(subject.acknowledged ? "caution" : "alarm");
    context.lineWidth = (subject.acknowledged ? 1.5 : 3) * frame.size;
    circle(context, x, y, 13 * frame.size);
    context.stroke();
    context.globalAlpha = subject.acknowledged ? 0 : 0.25;
    context.fill();
    context.globalAlpha = 1;
  }
  paintLabels(context, seen.slice(0, MOST_LABELS), frame);
  return seen;
}

export function paintTrack(context, { track, trace }, frame) {
  if (!track) return;
  let near;
  const points = track.coordinates.map(([lon, lat]) => [(near = frame.x(lon, near)), frame.y(lat)]);
  const grades = trace.score.map(gradeOf);
  Object.assign(context, { lineCap: "round", lineJoin: "round" });
  stroke(context, points, frame.colour("sea"), 7 * frame.size);
  points.forEach((point, i) => i && stroke(context, [points[i - 1], point], frame.colour(grades[i].name), 2.5 * frame.size));
  points.forEach((point, i) => {
    context.fillStyle = frame.colour(grades[i].name);
    circle(context, ...point, grades[i].radius * frame.size);
    context.fill();
  });
  context.strokeStyle = frame.colour("accent");
  context.lineWidth = 2 * frame.size;
  circle(context, ...points.at(-1), 17 * frame.size);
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
  Object.assign(context, { textBaseline: "middle", lineJoin: "round", lineWidth: 4 * size, strokeStyle: colour("sea") });
  const taken = [];
  for (const { x, y, subject } of marks) {
    const [label, left] = [name(subject), x + 21 * size];
    const box = L.bounds([left, y - 8 * size], [left + context.measureText(label).width, y + 8 * size]);
    if (taken.some((other) => other.intersects(box))) continue;
    taken.push(box);
    context.fillStyle = colour(subject.acknowledged ? "caution" : "alarm");
    context.strokeText(label, left, y);
    context.fillText(label, left, y);
  }
}
