// What is drawn over the bars: expiries, missed dates, and the changes to a plan.

const CHANGE_SIGNS = { new: "+", moved: "↔", dropped: "−" };
const MOST_ARROWS = 6; // of more moved lots, only the badges are drawn

// In rem.
const BADGE_RADIUS = 0.52;
const ARROW_HEAD = 0.6;
const SHORTEST_ARROW = 2.4;
const ARROW_BEND = 1.5;
const MARK_SIZE = 0.8;

// A triangle that points down at the time when a record runs out.
function drawExpiry(pen, x, y, family) {
  const half = 0.32 * style.rem;
  const triangle = new Path2D(`M${x} ${y} l${-half} ${-1.4 * half} h${2 * half} z`);
  pen.fillStyle = style.families[family].colour;
  pen.fill(triangle);
}

// The marks of missed dates go on the bar's lower edge, one above the other if it is narrow.
function drawMissed(pen, { left, top, width, height }, marks) {
  if (!marks.length) return;
  const size = MARK_SIZE * style.rem;
  const isNarrow = width < size * marks.length;
  pen.font = fontOf(MARK_SIZE);
  pen.textAlign = "center";
  pen.strokeStyle = style.paper;
  pen.lineWidth = 2.5;
  pen.fillStyle = style.missed;
  (isNarrow ? marks : [marks.join("")]).forEach((text, line) => {
    pen.strokeText(text, left + width / 2, top + height - line * size);
    pen.fillText(text, left + width / 2, top + height - line * size);
  });
}

// Each change has the box that its lot `had` before, and the one that it `has` now, if any.
function drawChanges(pen, changes) {
  const moves = changes.filter(({ kind, had, has }) => kind === "moved" && had && has);
  for (const { kind, had } of changes) {
    if (kind === "dropped" && had) drawGhost(pen, had);
  }
  if (moves.length <= MOST_ARROWS) {
    for (const { had, has } of moves) drawArrow(pen, topOf(had), topOf(has));
  }
  for (const { kind, had, has } of changes) {
    const box = kind === "dropped" ? had : has;
    if (box) drawBadge(pen, box, CHANGE_SIGNS[kind]);
  }
}

function topOf({ left, top, width }) {
  return { x: left + width / 2, y: top };
}

function drawGhost(pen, box) {
  pen.save();
  pen.setLineDash([3, 3]);
  outlineBox(pen, box, style.ink, 0.6);
  pen.restore();
}

// It shrinks with a small bar, so as not to hide the bar's name or the badges beside it.
function drawBadge(pen, box, sign) {
  const full = BADGE_RADIUS * style.rem;
  const radius = Math.max(full / 3, Math.min(full, box.width / 2, box.height / 3));
  const { x } = topOf(box);
  const y = Math.max(radius, box.top - radius / 3);
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = style.ink;
  pen.fill();
  pen.font = fontOf((1.6 * radius) / style.rem, BOLD);
  pen.textAlign = "center";
  pen.fillStyle = style.paper;
  pen.fillText(sign, x, y + radius / 10);
}

// A curve that stops short of the badge at its end. Within a lane it bends upward, if there is room.
// Between lanes it bends to its left, so that the two arrows of a swap stay apart.
function drawArrow(pen, from, to) {
  const gap = BADGE_RADIUS * style.rem;
  const head = ARROW_HEAD * style.rem;
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  if (length < SHORTEST_ARROW * style.rem) return;
  const hasRoomAbove = from.y > ARROW_BEND * style.rem;
  const side = from.y === to.y ? Math.sign(to.x - from.x) * (hasRoomAbove ? 1 : -1) : 1;
  const bend = side * Math.min(0.5, (ARROW_BEND * style.rem) / length);
  const via = { x: (from.x + to.x) / 2 + bend * (to.y - from.y), y: (from.y + to.y) / 2 - bend * (to.x - from.x) };
  const angle = Math.atan2(to.y - via.y, to.x - via.x);
  const back = (distance, turn = 0) =>
    `${to.x - distance * Math.cos(angle + turn)} ${to.y - distance * Math.sin(angle + turn)}`;
  const shaft = new Path2D(`M${from.x} ${from.y} Q${via.x} ${via.y} ${back(gap + head / 2)}`);
  pen.strokeStyle = style.paper;
  pen.lineWidth = 0.3 * style.rem;
  pen.stroke(shaft);
  pen.strokeStyle = style.ink;
  pen.lineWidth = 0.13 * style.rem;
  pen.stroke(shaft);
  pen.fillStyle = style.ink;
  pen.beginPath();
  pen.arc(from.x, from.y, gap / 3, 0, 2 * Math.PI);
  pen.fill();
  pen.fill(new Path2D(`M${back(gap)} L${back(gap + head, 0.26)} L${back(gap + head, -0.26)} z`));
}
