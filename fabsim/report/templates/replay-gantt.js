// The Gantt chart: the work so far to the left of the clock, and the work ahead to its right.

const TALL_LANES_UP_TO = 8; // machines; with more, a lane has one line of text
const CLOCK_WIDTH = 2; // pixels
const CLOCK_OVER_BARS = "66"; // its opacity there in hexadecimal, which lets a name show through

// In rem.
const DOING_WIDTH = 7.6;
const AXIS_HEIGHT = 1.4; // as the style sheet leaves below the lanes
const TALLEST_BAR = 8;
const MARKS_HEIGHT = 0.6; // above a bar
const TICK_GAP = scene.origin ? 7 : 5;

const BAR_SHARE = 0.72; // of a lane's height

class Gantt {
  constructor(element, run, view) {
    this.element = element;
    this.run = run;
    this.view = view;
    this.canvas = element.querySelector("canvas");
    this.pen = this.canvas.getContext("2d");
    this.bars = []; // as last drawn, each with its work and its box
    this.isLow = scene.machines.length > TALL_LANES_UP_TO;
    element.classList.toggle("low", this.isLow);
    element.style.setProperty("--machine-count", scene.machines.length);
    this.lanes = scene.machines.map((machine) => {
      const lane = add(element, "div", "", "lane");
      const label = add(lane, "div", "", "machine");
      add(label, "b", shortened(machine.name)).title = machine.name;
      return { lane, doing: add(label, "span", "", "doing"), beyond: add(lane, "span", "", "beyond") };
    });
    this.canvas.addEventListener("mousemove", (event) => this.describe(event.offsetX, event.offsetY));
  }

  layOut() {
    const names = widest(scene.machines.map((machine) => shortened(machine.name)), 1);
    const doing = DOING_WIDTH * style.rem;
    const width = this.isLow ? names + doing : Math.max(names, doing);
    this.element.style.setProperty("--names-width", `${width + 1.1 * style.rem}px`);
    this.view.fitTo(this.canvas.clientWidth);
  }

  show(instant) {
    this.clear(instant.now);
    this.showLanes(instant);
    this.drawBackground(instant.now);
    this.bars = this.workAt(instant)
      .filter(({ start, end }) => start < this.until && end > this.from)
      .map((work) => ({ work, box: this.boxOf(work) }));
    const clock = { left: this.x(instant.now), top: 0, width: CLOCK_WIDTH, height: this.bottom };
    fillBox(this.pen, clock, style.clock);
    for (const { work, box } of this.bars) drawBar(this.pen, box, work, this.run);
    fillBox(this.pen, clock, style.clock + CLOCK_OVER_BARS);
    this.drawMarks(instant);
  }

  // Sizes and empties the canvas, and sets the stretch of time that it shows.
  clear(now) {
    const { width, height } = this.canvas.getBoundingClientRect();
    update(this.canvas, { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) });
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, width + 1, height + 1);
    this.pen.textBaseline = "middle";
    this.width = width - CLOCK_WIDTH;
    this.bottom = height - AXIS_HEIGHT * style.rem;
    this.laneHeight = this.bottom / scene.machines.length;
    this.from = this.view.from(now);
    this.until = this.from + this.view.span;
  }

  // Where a time lies, or the nearer edge if it is out of view.
  x(time) {
    return this.width * Math.max(0, Math.min(1, (time - this.from) / this.view.span));
  }

  boxOf({ machine, start, end }) {
    const height = Math.min(BAR_SHARE * this.laneHeight, TALLEST_BAR * style.rem);
    const spare = this.laneHeight - height;
    const top = machine * this.laneHeight + Math.max(spare / 2, Math.min(0.8 * spare, MARKS_HEIGHT * style.rem));
    return { left: this.x(start), top, width: Math.max(1, this.x(end) - this.x(start)), height };
  }

  // Later items are drawn over earlier ones. Ahead of the clock is only what the policy expects.
  workAt({ now, slots }) {
    const ahead = slots.flatMap(piecesOf).filter(({ end }) => end > now);
    const committed = ahead.filter((piece) => !piece.isPlanned && piece.kind !== "busy");
    const onCourse = new Set(committed.filter(({ start }) => start <= now).map(({ machine }) => machine));
    const past = this.run.activities
      .filter(({ machine, start, end }) => start < now && !(end > now && onCourse.has(machine)))
      .map((activity) => (activity.end > now ? { ...activity, end: now, isInHand: true } : activity));
    const busy = ahead.filter(({ kind }) => kind === "busy").map((slot) => ({ ...slot, start: now }));
    return [...busy, ...scene.downtime, ...ahead.filter((piece) => piece.isPlanned), ...past, ...committed];
  }

  showLanes({ now, current, slots, inHand, changes }) {
    const changed = new Set(changes.map(({ rank }) => rank));
    this.lanes.forEach(({ lane, doing, beyond }, index) => {
      const machine = scene.machines[index];
      const activity = inHand[index];
      const idleText = now < machine.free ? "not free yet" : "idle";
      const text = activity ? workText(activity, this.run) : idleText;
      update(doing, { textContent: text, title: text });
      lane.classList.toggle("chosen", current?.machine === machine.name);
      const unseen = slots.filter((slot) => slot.machine === index && slot.rank >= 0 && slot.start >= this.until);
      const changedCount = unseen.filter(({ rank }) => changed.has(rank)).length;
      const news = changedCount ? `, of which ${changedCount} new or moved` : "";
      update(beyond, {
        hidden: !unseen.length,
        className: changedCount ? "beyond changed" : "beyond",
        textContent: `+${unseen.length}`,
        title: `${counted(unseen.length, "lot")} beyond the chart's edge${news}. Zoom out to see more.`,
      });
    });
  }

  drawBackground(now) {
    const { pen } = this;
    fillBox(pen, { left: this.x(now), top: 0, width: this.width - this.x(now), height: this.bottom }, style.shade);
    fillBox(pen, { left: 0, top: this.bottom, width: this.width, height: 1 }, style.outage);
    pen.font = fontOf(0.8);
    pen.textAlign = "center";
    const least = (this.view.span * TICK_GAP * style.rem) / Math.max(1, this.width);
    for (const { time, label } of ticksBetween(this.from, this.until, least)) {
      fillBox(pen, { left: this.x(time), top: 0, width: 1, height: this.bottom + 0.3 * style.rem }, style.rule);
      const half = pen.measureText(label).width / 2;
      const isWhole = half <= this.x(time) && this.x(time) <= this.width - half;
      pen.fillStyle = style.muted;
      if (isWhole) pen.fillText(label, this.x(time), this.bottom + 0.85 * style.rem);
    }
  }

  drawMarks({ now, changes, slotsByRank }) {
    for (const record of this.run.records) {
      const expiry = expiryAt(record, now);
      if (expiry === null || expiry < this.from || expiry > this.until) continue;
      const { left, top } = this.boxOf({ machine: record.machine, start: expiry, end: expiry });
      drawExpiry(this.pen, left, top, record.family);
    }
    for (const { work, box } of this.bars) {
      const lot = work.kind === "processing" && this.run.lot(work.rank);
      if (lot && lot.ready <= now) drawMissed(this.pen, box, missedMarks(lot, now));
    }
    const boxInView = (slot) => (slot && slot.start < this.until && slot.end > this.from ? this.boxOf(slot) : null);
    const boxesOf = ({ kind, rank, was }) => ({ kind, had: boxInView(was), has: boxInView(slotsByRank.get(rank)) });
    drawChanges(this.pen, changes.map(boxesOf));
  }

  // The middle of some work's bar, on the page.
  placeOf(work) {
    const { left, top, width, height } = this.boxOf(work);
    const canvas = this.canvas.getBoundingClientRect();
    return { x: canvas.left + left + width / 2, y: canvas.top + top + height / 2 };
  }

  // Gives the canvas a tooltip for the bar under the pointer.
  describe(x, y) {
    const isUnder = ({ box }) => box.left <= x && x <= box.left + box.width && box.top <= y && y <= box.top + box.height;
    const work = this.bars.findLast(isUnder)?.work;
    this.canvas.title = work ? barText(work, this.run) : "";
  }
}

function barText(work, run) {
  const what = work.kind === "processing" ? lotText(run.lot(work.rank)) : workText(work, run);
  const isOpenEnded = work.isInHand || work.end > NEVER;
  const until = isOpenEnded ? "" : ` to ${clockText(work.end)}`;
  return `${what}\n${work.isPlanned ? "Planned from" : "From"} ${clockText(work.start)}${until}`;
}
