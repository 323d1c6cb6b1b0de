// One policy's panel: its heading, and the parts below that.

const WIDE_GRID_ABOVE = 12; // families; beside the explanation, such a grid gets more of the width

class Panel {
  // `redraw` is for a part to call when its size changes.
  constructor(run, view, redraw) {
    const section = document.getElementById("panel").content.firstElementChild.cloneNode(true);
    document.querySelector("main").append(section);
    section.style.setProperty("--records-share", scene.families.length > WIDE_GRID_ABOVE ? "1.3fr" : "1fr");
    this.run = run;
    this.find = (selector) => section.querySelector(selector);
    update(this.find("h1"), { textContent: shortened(run.policy, LONGEST_TITLE), title: run.policy });
    this.queue = new Queue(this.find(".queue"), run, redraw);
    this.records = new Records(this.find(".records"), run);
    this.explanation = new Explanation(this.find(".decision"), run);
    this.gantt = new Gantt(this.find(".chart"), run, view);
    this.cursor = -1;
  }

  // Room is kept for the heading's final figures, so that it does not wrap half way through.
  layOut() {
    this.find(".accrued").style.minWidth = `${widest([format(accrued(this.run, scene.end))], 1.5)}px`;
    this.find(".misses").style.minWidth = `${widest([missesText(this.run, scene.end)], 0.9)}px`;
    for (const part of [this.queue, this.records, this.explanation, this.gantt]) part.layOut();
  }

  // All but the chart, whose size depends on the rest of both panels. `mostAccrued` fills the bar.
  showText(now, cursor, mostAccrued) {
    this.earlier = { cursor: this.cursor, places: cursor > this.cursor ? this.queue.places() : null };
    this.cursor = cursor;
    this.instant = this.run.at(now, cursor);
    const total = accrued(this.run, now);
    this.find(".accrued").textContent = format(total);
    this.find(".race div").style.width = `${(100 * total) / (mostAccrued || 1)}%`;
    this.find(".misses").textContent = missesText(this.run, now);
    for (const part of [this.queue, this.records, this.explanation]) part.show(this.instant);
  }

  showChart() {
    this.gantt.show(this.instant);
  }

  // For the decisions that were taken since the panel was last shown.
  showFlights() {
    const decisions = this.run.decisions.slice(this.earlier.cursor + 1, this.cursor + 1);
    if (!decisions.length) return;
    const places = new Map([...this.earlier.places, ...this.queue.places()]);
    for (const [rank, was] of flyingLots(decisions, this.instant).slice(0, MOST_FLIGHTS)) {
      const lot = this.run.lot(rank);
      const slot = this.instant.slotsByRank.get(rank);
      const hasArrived = lot.ready <= this.instant.now;
      if (!slot || !(was || hasArrived)) continue;
      const from = was ? this.gantt.placeOf(was) : (places.get(rank) ?? this.queue.endPlace());
      fly(lot, slot.kind, from, this.gantt.placeOf(slot));
    }
  }
}
