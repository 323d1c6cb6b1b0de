// The Gantt chart, which grows with the clock and then scrolls.

const LOTS_ACROSS = 24; // on each machine, so that each bar stays wide enough to see
const MOST_TICKS = 5;
const CLOCK_COLOUR = "#D55E00";
const MISSED_COLOUR = "#B00020";
const CLOCK_WIDTH = 2; // pixels
const STRIPE_GAP = 6; // pixels

// In rem.
const ROWS_HEIGHT = 10; // of all machines together, unless a row would pass the next two limits
const LOWEST_ROW = 0.9;
const TALLEST_ROW = 4.5;
const AXIS_HEIGHT = 1.5;
const NAMES_WIDTH = 3.6;

// As shares of a row's height.
const BAR_TOP = 0.28;
const BAR_HEIGHT = 0.66;
const NAME_MIDDLE = 0.6;

// As shares of the time shown.
const CLOCK_PLACE = 0.9; // while the chart scrolls
const LAST_TICK = 0.96; // a later label would be cut off

function drawGantt(canvas, run, now) {
  const chart = blankChart(canvas, now);
  drawMachineNames(chart);
  const until = chart.from + chart.span;
  for (const downtime of scene.downtime) {
    if (downtime.start < until && downtime.end > chart.from) drawDowntime(chart, downtime, until);
  }
  const begun = run.activities.filter(({ start, end }) => start < now && end > chart.from);
  for (const activity of begun) drawBar(chart, activity, now);
  for (const activity of begun.filter(({ kind }) => kind === "processing")) {
    markBar(chart, activity, missedMarks(run.lotsByRank.get(activity.rank), now), now);
  }
  for (const record of run.records) drawExpiry(chart, record, now);
  drawTimeAxis(chart);
  chart.pen.fillStyle = CLOCK_COLOUR;
  chart.pen.fillRect(chart.x(now), 0, CLOCK_WIDTH, chart.bottom);
}

// Sizes and clears the canvas. The chart shows `span` of time after `from`, and `x` places a time.
function blankChart(canvas, now) {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const machineCount = scene.machines.length;
  const row = rem * Math.max(LOWEST_ROW, Math.min(TALLEST_ROW, ROWS_HEIGHT / machineCount));
  const bottom = row * machineCount;
  const width = canvas.clientWidth;
  const height = bottom + AXIS_HEIGHT * rem;
  canvas.style.height = `${height}px`;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `${0.8 * rem}px system-ui, sans-serif`;
  pen.textBaseline = "middle";

  const lotCount = Math.max(1, scene.runs[0].lots.length);
  const shareShown = Math.min(1, (LOTS_ACROSS * machineCount) / lotCount);
  const span = (scene.end - scene.start) * shareShown;
  const from = Math.max(scene.start, Math.min(now - CLOCK_PLACE * span, scene.end - span));
  const left = NAMES_WIDTH * rem;
  const x = (time) => left + ((Math.max(time, from) - from) / span) * (width - left - CLOCK_WIDTH);
  return { pen, rem, row, bottom, left, from, span, x };
}

function drawMachineNames({ pen, row, left }) {
  scene.machines.forEach((machine, index) => {
    pen.fillText(machine.name, 0, (index + NAME_MIDDLE) * row, left - 4);
  });
}

// Where an activity's bar lies, as far as the time `until`.
function boxOf({ row, x }, activity, until) {
  const left = x(activity.start);
  return {
    left,
    top: (activity.machine + BAR_TOP) * row,
    width: x(Math.min(until, activity.end)) - left,
    height: BAR_HEIGHT * row,
  };
}

// It is drawn ahead of the clock, since the policy knows of it.
function drawDowntime(chart, downtime, until) {
  const { pen } = chart;
  const box = boxOf(chart, downtime, until);
  pen.save();
  pen.beginPath();
  pen.rect(box.left, box.top, box.width, box.height);
  pen.clip();
  pen.fillStyle = "#ddd";
  pen.fill();
  for (let at = box.left - box.height; at < box.left + box.width; at += STRIPE_GAP) {
    pen.moveTo(at, box.top);
    pen.lineTo(at + box.height, box.top + box.height);
  }
  drawStripes(pen, box, "#999");
  pen.restore();
}

// The marks of missed dates go on the bar's upper edge, one below the other if it is narrow.
function markBar(chart, activity, marks, now) {
  const { pen, rem } = chart;
  const { left, top, width } = boxOf(chart, activity, now);
  const size = 0.8 * rem;
  const isNarrow = width < size * marks.length;
  pen.save();
  pen.textAlign = "center";
  pen.strokeStyle = "white";
  pen.lineWidth = 2.5;
  pen.fillStyle = MISSED_COLOUR;
  (isNarrow ? marks : [marks.join("")]).forEach((text, line) => {
    pen.strokeText(text, left + width / 2, top + line * size);
    pen.fillText(text, left + width / 2, top + line * size);
  });
  pen.restore();
}

function drawBar(chart, activity, now) {
  const { pen } = chart;
  const box = boxOf(chart, activity, now);
  const colour = scene.families[activity.family]?.colour;
  const fills = { processing: colour, family_setup: "black", record_setup: "white" };
  pen.save();
  pen.beginPath();
  pen.rect(box.left, box.top, box.width, box.height);
  pen.clip();
  pen.fillStyle = fills[activity.kind] ?? "#aaa";
  pen.fill();
  if (activity.kind === "record_setup") {
    drawStripes(pen, box, colour);
  } else if (activity.kind !== "family_setup") {
    pen.strokeStyle = "white";
    pen.stroke();
  }
  if (activity.kind === "processing") nameBar(pen, box, activity.lot);
  pen.restore();
}

function drawStripes(pen, { left, top, width, height }, colour) {
  for (let at = left - height; at < left + width; at += STRIPE_GAP) {
    pen.moveTo(at, top + height);
    pen.lineTo(at + height, top);
  }
  pen.strokeStyle = colour;
  pen.lineWidth = 1.5;
  pen.stroke();
}

function nameBar(pen, { left, top, width, height }, name) {
  const fits = pen.measureText(name).width < width - 4;
  if (!fits) return;
  pen.textAlign = "center";
  pen.strokeStyle = "#000a";
  pen.lineWidth = 2.5;
  pen.strokeText(name, left + width / 2, top + height / 2);
  pen.fillStyle = "white";
  pen.fillText(name, left + width / 2, top + height / 2);
}

// A triangle that points down at the time when the record runs out.
function drawExpiry({ pen, rem, row, from, span, x }, record, now) {
  const expiry = expiryAt(record, now);
  if (expiry === null || expiry < from || expiry > from + span) return;
  const tip = `${x(expiry)} ${(record.machine + BAR_TOP) * row}`;
  pen.fillStyle = scene.families[record.family].colour;
  pen.fill(new Path2D(`M${tip} l${-0.3 * rem} ${-0.42 * rem} h${0.6 * rem} z`));
}

function drawTimeAxis({ pen, rem, bottom, from, span, x }) {
  pen.fillStyle = "#555";
  pen.textAlign = "center";
  const step = roundStep(span / MOST_TICKS);
  for (let tick = Math.ceil(from / step) * step; tick < from + LAST_TICK * span; tick += step) {
    const text = scene.origin ? clockText(tick).slice("YYYY-".length) : format(tick);
    pen.fillRect(x(tick), bottom, 1, 0.3 * rem);
    pen.fillText(text, x(tick), bottom + 0.9 * rem);
  }
}

// The smallest of 1, 2 or 5 times a power of ten that is at least `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

// When the record was due to expire, as things stood at `now`. Null before it was made.
function expiryAt(record, now) {
  return record.expiries.findLast(([since]) => since <= now)?.[1] ?? null;
}
