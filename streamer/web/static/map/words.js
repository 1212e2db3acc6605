// Values as a watch officer reads them.

export const REASONS = {
  off_lane: "Off lane",
  unusual_stop: "Unusual stop",
  wrong_way: "Wrong way",
  speed: "Speed",
  unknown_waters: "Unknown waters",
  feed_silent: "Feed silent",
};

const ENDINGS = { normal: "back to normal", not_covered: "left the covered area" };

// ITU-R M.1371 ship types: single codes first, then whole decades.
const SHIP_TYPES = {
  30: "Fishing",
  31: "Towing",
  32: "Towing",
  33: "Dredger",
  34: "Diving",
  35: "Military",
  36: "Sailing",
  37: "Pleasure craft",
  50: "Pilot",
  51: "Search and rescue",
  52: "Tug",
  53: "Port tender",
  55: "Law enforcement",
};
const SHIP_DECADES = { 4: "High-speed craft", 6: "Passenger", 7: "Cargo", 8: "Tanker", 9: "Other type" };

export const reason = (code) => REASONS[code] ?? code;
export const ending = (code) => ENDINGS[code] ?? code?.replaceAll("_", " ") ?? "no longer followed here";
export const mmsi = (number) => `MMSI ${String(number).padStart(9, "0")}`;
export const name = (subject) => subject.name || subject.source || mmsi(subject.mmsi);
export const shipType = (code) =>
  code && (SHIP_TYPES[code] ?? SHIP_DECADES[Math.floor(code / 10)] ?? `Ship type ${code}`);
export const standing = (alert) => (!alert.open ? "closed" : alert.acknowledged ? "acknowledged" : "new");

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
export const signed = (number) => number.toFixed(1).replace("-", "−");
export const sentence = (words) => words.charAt(0).toUpperCase() + words.slice(1);
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

export const seconds = (time) => (typeof time === "number" ? time : Date.parse(time) / 1000);
export const iso = (time) => new Date(seconds(time) * 1000).toISOString();
export const clock = (time) => iso(time).slice(11, 16);

/** With the date, unless it is that of `now`, or else today. */
export function moment(time, now) {
  const day = iso(time).slice(0, 10);
  return day === iso(now ?? Date.now() / 1000).slice(0, 10) ? clock(time) : `${day} ${clock(time)}`;
}

export function duration(span) {
  const minutes = Math.floor(span / 60);
  if (minutes < 1) return `${Math.max(Math.floor(span), 0)} s`;
  if (minutes < 60) return `${minutes} min`;
  return minutes < 2880 ? `${Math.floor(minutes / 60)} h ${minutes % 60} min` : `${Math.floor(minutes / 1440)} days`;
}

export function motion({ sog, cog }) {
  return joined(
    sog != null && `${sog.toFixed(1)} kn`,
    cog != null && `${String(Math.round(cog) % 360).padStart(3, "0")}°`,
  );
}

export const position = ({ lat, lon }) => lat != null && `${angle(lat, 2, "NS")} ${angle(lon, 3, "EW")}`;

function angle(degrees, digits, sides) {
  const hundredths = Math.round(Math.abs(degrees) * 6000);
  const whole = String(Math.floor(hundredths / 6000)).padStart(digits, "0");
  return `${whole}°${((hundredths % 6000) / 100).toFixed(2).padStart(5, "0")}′${sides[degrees < 0 ? 1 : 0]}`;
}
