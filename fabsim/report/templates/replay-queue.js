// The lots that have not started. Those that do not fit are counted on a button, which shows them all.

const MOST_CHIPS_TRIED = 120; // more than the rows of the widest screen hold
const CHIP_TEXT = 0.88; // rem, as in the style sheet
const CHIP_REST = 2.8; // rem; the width of a chip's arrow, padding and gap

class Queue {
  constructor(element, run, redraw) {
    this.run = run;
    this.redraw = redraw;
    this.heading = element.querySelector("h2");
    this.box = element.querySelector(".lots");
    this.chips = new Map(); // by rank
    this.isWhole = false;
  }

  // The chips get a second row only if they may come to need it.
  layOut() {
    const longestOf = (names) => widest(names.map((name) => shortened(name)), CHIP_TEXT);
    const lotWidth = longestOf(this.run.lots.map((lot) => lot.lot));
    const chipWidth = lotWidth + longestOf(scene.machines.map((machine) => machine.name)) + CHIP_REST * style.rem;
    this.box.style.setProperty("--rows", this.run.longestQueue() * chipWidth > this.box.clientWidth ? 2 : 1);
    this.shown = null;
  }

  show(instant) {
    const { now, queue } = instant;
    const inTail = this.run.lots.filter((lot) => lot.completion - lot.tail <= now && now < lot.completion);
    const tails = inTail.length ? ` (and ${inTail.length} processed, but not yet complete)` : "";
    update(this.heading, { textContent: `Queue: ${wholeNumbers.format(queue.length)}${tails}` });

    const entries = queue.map((lot) => entryFor(lot, instant));
    const shown = JSON.stringify([this.isWhole, entries]);
    if (shown !== this.shown) this.fill(entries);
    this.shown = shown;
  }

  fill(entries) {
    this.box.classList.toggle("whole", this.isWhole);
    this.place(this.isWhole ? entries : entries.slice(0, MOST_CHIPS_TRIED));
    if (this.isWhole) {
      this.box.prepend(this.addButton("Show fewer"));
    } else if (entries.length > MOST_CHIPS_TRIED || this.overflows(this.box.lastChild)) {
      const chosenFirst = [...entries].sort((a, b) => b.isChosen - a.isChosen);
      this.place(chosenFirst.slice(0, MOST_CHIPS_TRIED));
      this.trim(entries.length);
    }
  }

  place(entries) {
    this.box.replaceChildren();
    this.chips = new Map(entries.map((entry) => [entry.rank, addChip(this.box, this.run.lot(entry.rank), entry)]));
  }

  // Takes chips off the end until they fit, and the button after them.
  trim(total) {
    const remove = (rank) => {
      this.chips.get(rank).remove();
      this.chips.delete(rank);
    };
    [...this.chips.keys()].filter((rank) => this.overflows(this.chips.get(rank))).forEach(remove);
    const button = this.addButton("");
    for (;;) {
      button.textContent = `and ${wholeNumbers.format(total - this.chips.size)} more`;
      if (!this.chips.size || !this.overflows(button)) return;
      remove([...this.chips.keys()].at(-1));
    }
  }

  overflows(element) {
    return Boolean(element) && element.offsetTop + element.offsetHeight / 2 > this.box.clientHeight;
  }

  addButton(text) {
    const button = add(this.box, "button", text, "more");
    button.addEventListener("click", () => {
      this.isWhole = !this.isWhole;
      this.redraw();
    });
    return button;
  }

  // The middle of each chip on the page, by rank.
  places() {
    return new Map([...this.chips].map(([rank, chip]) => [rank, middleOf(chip)]));
  }

  // Where a lot that has no chip would stand.
  endPlace() {
    const { left, right, top } = (this.box.lastChild ?? this.box).getBoundingClientRect();
    return { x: (this.box.lastChild ? right : left) + style.rem, y: top + 0.7 * style.rem };
  }
}

// What a lot's chip says. Its `state` is "committed" or "planned" once it has a machine.
function entryFor(lot, { now, cursor, current, slotsByRank }) {
  const entry = { rank: lot.rank, marks: missedMarks(lot, now), isChosen: lot.rank === current?.rank };
  const slot = slotsByRank.get(lot.rank);
  if (slot) return { ...entry, state: slot.kind, machine: scene.machines[slot.machine].name };
  // A surprise takes away a committed lot's slot, but not its machine.
  const isCommitted = lot.committed <= now && lot.decision <= cursor;
  return isCommitted ? { ...entry, state: "committed", machine: lot.machine } : entry;
}

function addChip(parent, lot, { marks = [], state, machine, isChosen = false }) {
  const chip = add(parent, "span", "", "lot");
  if (marks.length) add(chip, "span", marks.join(""), "missed");
  chip.append(machine ? `${shortened(lot.lot)} → ${shortened(machine)}` : shortened(lot.lot));
  if (state) chip.classList.add(state);
  chip.classList.toggle("chosen", isChosen);
  chip.title = machine ? `${lotText(lot)}; ${state} on ${machine}` : lotText(lot);
  paintAs(chip, lot.family);
  return chip;
}

function middleOf(element) {
  const { left, top, width, height } = element.getBoundingClientRect();
  return { x: left + width / 2, y: top + height / 2 };
}
