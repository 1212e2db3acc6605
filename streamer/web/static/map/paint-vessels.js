// Vessels: a dart when under way, a square at rest.

const MOVING_KNOTS = 0.5;
// With this many in view the marks shrink, and then become dots, which are far quicker to draw.
const BUSY = 500;
const CROWD = 2500;

/** Returns the marks that can be pointed at. */
export function paintVessels(context, vessels, frame) {
  const seen = [];
  for (const vessel of vessels) {
    const [x, y] = [frame.x(vessel.lon), frame.y(vessel.lat)];
    if (frame.holds(x, y)) seen.push({ x, y, subject: vessel });
  }
  const size = frame.size * (seen.length > BUSY ? 0.55 : 1);
  const underWay = ({ subject }) => subject.covered && subject.sog >= MOVING_KNOTS && subject.cog !== null;
  context.fillStyle = context.strokeStyle = frame.colour("vessel-still");
  context.lineWidth = 1;
  for (const mark of seen) if (!underWay(mark)) square(context, mark, size);
  context.fillStyle = frame.colour("vessel");
  const moving = seen.length > CROWD ? square : dart;
  for (const mark of seen) if (underWay(mark)) moving(context, mark, size);
  return seen;
}

function square(context, { x, y, subject }, size) {
  if (subject.covered) context.fillRect(x - 2.5 * size, y - 2.5 * size, 5 * size, 5 * size);
  else context.strokeRect(x - 3 * size, y - 3 * size, 6 * size, 6 * size);
}

function dart(context, { x, y, subject }, size) {
  const course = (subject.cog * Math.PI) / 180;
  const [dx, dy] = [size * Math.sin(course), -size * Math.cos(course)];
  context.beginPath();
  context.moveTo(x + 8 * dx, y + 8 * dy);
  context.lineTo(x - 5 * dx - 4 * dy, y - 5 * dy + 4 * dx);
  context.lineTo(x - 5 * dx + 4 * dy, y - 5 * dy - 4 * dx);
  context.fill();
}
