// Drawing one bar of the chart. A box has `left`, `top`, `width` and `height`, in pixels.

const STRIPE_GAP = 0.45; // rem
const LABEL_SIZES = [0.85, 0.7]; // rem; a name is set in the first that fits
const LARGE_LABEL = 1.2; // rem; tried before those in a large bar
const LARGE_BAR = { width: 3.5, height: 5 }; // rem
const LABEL_MARGIN = 0.3; // rem, at both ends together
const NARROWEST_NAMED = 0.9; // rem; a wider bar may have its lot's name upright
const SHORTEST_LABEL = 9; // letters; a name is not cut to fewer
const PALE = "2e"; // the opacity of a planned bar's fill, in hexadecimal

// `work` is an activity, a piece of a slot, or known downtime.
function drawBar(pen, box, work, run) {
  const family = style.families[work.family];
  pen.save();
  pen.beginPath();
  pen.rect(box.left, box.top, box.width, box.height);
  pen.clip();
  if (work.kind === "processing") drawLot(pen, box, work, family, run.lot(work.rank));
  else if (work.kind === "record_setup") drawRecordSetup(pen, box, work, family);
  else if (work.kind === "family_setup") drawFamilySetup(pen, box, work);
  else if (work.kind === "busy") drawBusy(pen, box);
  else if (work.kind === "downtime" || work.kind === "down") drawDowntime(pen, box);
  else drawOutage(pen, box, work.kind);
  pen.restore();
}

function drawLot(pen, box, work, family, lot) {
  if (work.isPlanned) {
    fillBox(pen, box, style.paper);
    fillBox(pen, box, family.colour + PALE);
    outlineBox(pen, box, family.colour, 0.16 * style.rem);
  } else {
    fillBox(pen, box, family.colour);
  }
  const isRoomy = box.width > 0.4 * style.rem;
  if (isRoomy) outlineBox(pen, box, style.paper, 0.5); // to part it from the next
  const lines = [lot.lot, scene.families[work.family].name];
  const ink = work.isPlanned ? style.ink : family.ink;
  const fitsIn = (room) => fittedLabel(lot.lot, room - LABEL_MARGIN * style.rem, LABEL_SIZES, BOLD);
  const isUpright = box.width > NARROWEST_NAMED * style.rem && !fitsIn(box.width) && fitsIn(box.height);
  labelBox(pen, isUpright ? turned(pen, box) : box, lines, ink);
}

// Turns the pen by a quarter, and gives the box as it then lies.
function turned(pen, { left, top, width, height }) {
  pen.translate(left, top + height);
  pen.rotate(-Math.PI / 2);
  return { left: 0, top: 0, width: height, height: width };
}

function drawRecordSetup(pen, box, work, family) {
  fillBox(pen, box, style.paper);
  pen.globalAlpha = work.isPlanned ? 0.5 : 1;
  stripeBox(pen, box, family.colour, 1);
  outlineBox(pen, box, family.colour, 1);
  pen.globalAlpha = 1;
  labelBox(pen, box, [scene.families[work.family].name], work.isPlanned ? style.muted : style.ink, style.paper);
}

function drawFamilySetup(pen, box, work) {
  fillBox(pen, box, work.isPlanned ? style.paper : style.ink);
  if (work.isPlanned) outlineBox(pen, box, style.muted, 1);
}

function drawBusy(pen, box) {
  fillBox(pen, box, style.rule);
  pen.setLineDash([4, 3]);
  outlineBox(pen, box, style.muted, 1);
}

function drawDowntime(pen, box) {
  fillBox(pen, box, style.shade);
  stripeBox(pen, box, style.outage, 1);
  stripeBox(pen, box, style.outage, -1);
}

function drawOutage(pen, box, kind) {
  fillBox(pen, box, style.outage);
  labelBox(pen, box, [kind], style.ink);
}

function fillBox(pen, { left, top, width, height }, colour) {
  pen.fillStyle = colour;
  pen.fillRect(left, top, width, height);
}

// The outer half of the line falls outside the clip.
function outlineBox(pen, { left, top, width, height }, colour, thickness) {
  pen.strokeStyle = colour;
  pen.lineWidth = 2 * thickness;
  pen.strokeRect(left, top, width, height);
}

// The stripes rise to the right if `slope` is 1, and fall if it is -1.
function stripeBox(pen, { left, top, width, height }, colour, slope) {
  const middle = top + height / 2;
  pen.beginPath();
  for (let at = left - height; at < left + width; at += STRIPE_GAP * style.rem) {
    pen.moveTo(at, middle + (slope * height) / 2);
    pen.lineTo(at + height, middle - (slope * height) / 2);
  }
  pen.strokeStyle = colour;
  pen.lineWidth = 0.1 * style.rem;
  pen.stroke();
}

// Writes those of the lines that fit, on a plate of the colour `backing` if there is one.
function labelBox(pen, box, lines, colour, backing = null) {
  const isLarge = box.width > LARGE_BAR.width * style.rem && box.height > LARGE_BAR.height * style.rem;
  const sizes = isLarge ? [LARGE_LABEL, ...LABEL_SIZES] : LABEL_SIZES;
  const lineHeight = sizes[0] * style.rem * 1.1;
  const room = box.width - LABEL_MARGIN * style.rem;
  const labels = lines
    .slice(0, Math.max(1, Math.floor(box.height / lineHeight)))
    .map((line, place) => fittedLabel(line, room, sizes, place === 0 ? BOLD : NORMAL))
    .filter(Boolean);
  pen.textAlign = "center";
  labels.forEach(({ text, font, width }, place) => {
    const x = box.left + box.width / 2;
    const y = box.top + box.height / 2 + (place - (labels.length - 1) / 2) * lineHeight;
    const plate = { left: x - width / 2 - 2, top: y - lineHeight / 2, width: width + 4, height: lineHeight };
    if (backing) fillBox(pen, plate, backing);
    pen.font = font;
    pen.fillStyle = colour;
    pen.fillText(text, x, y + 1);
  });
}

function fittedLabel(name, room, sizes, weight) {
  if (room < style.rem / 2) return null;
  const texts = new Set([name, shortened(name), shortened(name, SHORTEST_LABEL)]);
  for (const text of texts) {
    for (const size of sizes) {
      const font = fontOf(size, weight);
      const width = textWidth(text, font);
      if (width <= room) return { text, font, width };
    }
  }
  return null;
}
