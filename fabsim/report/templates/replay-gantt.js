// The Gantt chart, which grows with the clock and then scrolls.

const LOTS_ACROSS = 24; // on each machine, so that each bar stays wide enough to see

function drawGantt(canvas, run, now) {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const count = scene.machines.length;
  const row = rem * Math.max(0.9, Math.min(4.5, 10 / count));
  const [width, height, scale] = [canvas.clientWidth, row * count + 1.5 * rem, devicePixelRatio];
  canvas.style.height = `${height}px`;
  [canvas.width, canvas.height] = [width * scale, height * scale];
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  pen.font = `${0.8 * rem}px system-ui, sans-serif`;
  pen.textBaseline = "middle";

  const whole = scene.end - scene.start;
  const span = whole * Math.min(1, (LOTS_ACROSS * count) / Math.max(1, scene.runs[0].lots.length));
  const from = Math.max(scene.start, Math.min(now - 0.9 * span, scene.end - span));
  const left = 3.6 * rem;
  const x = (time) => left + ((Math.max(time, from) - from) / span) * (width - left - 2);

  scene.machines.forEach((machine, k) => pen.fillText(machine.name, 0, (k + 0.6) * row, left - 4));
  for (const activity of run.activities) {
    if (activity.start >= now || activity.end <= from) continue;
    const start = x(activity.start);
    drawBar(pen, activity, [start, (activity.machine + 0.28) * row, x(Math.min(now, activity.end)) - start, 0.66 * row]);
  }
  for (const record of run.records) {
    const expiry = expiryAt(record, now);
    if (expiry === null || expiry < from || expiry > from + span) continue;
    pen.fillStyle = scene.families[record.family].colour;
    pen.fill(new Path2D(`M${x(expiry)} ${(record.machine + 0.28) * row} l${-0.3 * rem} ${-0.42 * rem} h${0.6 * rem} z`));
  }

  pen.fillStyle = "#555";
  pen.textAlign = "center";
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(span / 5))).find((n) => n >= span / 5);
  for (let tick = Math.ceil(from / step) * step; tick < from + 0.96 * span; tick += step) {
    pen.fillRect(x(tick), row * count, 1, 0.3 * rem);
    pen.fillText(scene.origin ? clockText(tick).slice(5) : format(tick), x(tick), row * count + 0.9 * rem);
  }
  pen.fillStyle = "#D55E00";
  pen.fillRect(x(now), 0, 2, row * count);
}

function drawBar(pen, activity, box) {
  const [left, top, width, height] = box;
  const colour = scene.families[activity.family]?.colour;
  const fills = { processing: colour, family_setup: "black", record_setup: "white" };
  pen.save();
  pen.beginPath();
  pen.rect(...box);
  pen.clip();
  pen.fillStyle = fills[activity.kind] ?? "#aaa";
  pen.fill();
  pen.strokeStyle = activity.kind === "record_setup" ? colour : "white";
  if (activity.kind === "record_setup") {
    for (let at = left - height; at < left + width; at += 6) {
      pen.moveTo(at, top + height);
      pen.lineTo(at + height, top);
    }
    pen.lineWidth = 1.5;
  }
  if (activity.kind !== "family_setup") pen.stroke();
  if (activity.kind === "processing" && pen.measureText(activity.lot).width < width - 4) {
    pen.textAlign = "center";
    pen.strokeStyle = "#000a";
    pen.lineWidth = 2.5;
    pen.strokeText(activity.lot, left + width / 2, top + height / 2);
    pen.fillStyle = "white";
    pen.fillText(activity.lot, left + width / 2, top + height / 2);
  }
  pen.restore();
}

// When the record was due to expire, as things stood at `now`. Null before it was made.
function expiryAt(record, now) {
  return record.expiries.findLast(([since]) => since <= now)?.[1] ?? null;
}
