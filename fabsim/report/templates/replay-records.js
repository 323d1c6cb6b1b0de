// The grid of records, with a row for each machine and a column for each family.

const GRID_TEXT = 0.85; // rem, as in the style sheet
const NAME_ROOM = 4.5; // rem; a family's name stands upright in so much, if it does not fit a narrower column

class Records {
  constructor(element, run) {
    this.element = element;
    this.run = run;
    element.style.setProperty("--family-count", scene.families.length);
    const find = (selector) => element.querySelector(selector);
    this.headings = scene.families.map((family) => {
      const heading = add(find("thead tr"), "th");
      heading.title = family.name;
      add(heading, "span");
      return heading;
    });
    this.rows = scene.machines.map((machine) => {
      const row = add(find("tbody"), "tr");
      add(row, "th", shortened(machine.name)).title = machine.name;
      return scene.families.map(() => add(row, "td"));
    });
    this.counts = scene.families.map(() => add(find("tfoot tr"), "td"));
  }

  // In narrow columns the families' names stand upright, and the gauges do without figures.
  layOut() {
    const { element } = this;
    const rowNames = ["Queue", ...scene.machines.map((machine) => shortened(machine.name))];
    element.style.setProperty("--records-names", `${widest(rowNames, GRID_TEXT) + 4}px`);
    const width = this.headings[0].getBoundingClientRect().width;
    element.style.setProperty("--cell-width", `${width}px`);

    const font = fontOf(GRID_TEXT);
    const room = Math.max(width, NAME_ROOM * style.rem);
    const names = scene.families.map((family) => fitted(family.name, room, font));
    const isUpright = names.some((name) => textWidth(name, font) > width);
    element.classList.toggle("upright", isUpright);
    names.forEach((name, index) => {
      this.headings[index].firstChild.textContent = name;
      for (const cell of [this.headings[index], ...this.rows.map((row) => row[index])]) paintAs(cell, index);
    });

    const validities = scene.families.map((family) => family.validity).filter((time) => time < NEVER);
    this.hasFigures = widest(["00.0", ...validities.map(format)], GRID_TEXT) <= width;
    element.classList.toggle("figureless", !this.hasFigures);
  }

  show({ now, queue, inHand }) {
    const expiries = this.run.expiriesAt(now);
    this.rows.forEach((cells, machine) => {
      const activity = inHand[machine];
      cells.forEach((cell, family) => {
        const isRenewing = activity?.kind === "record_setup" && activity.family === family;
        const record = recordAt(machine, family, expiries[machine][family], isRenewing, now);
        const figure = this.hasFigures ? record.figure : "";
        const place = `${scene.machines[machine].name}, ${scene.families[family].name}`;
        update(cell, {
          className: record.state,
          textContent: record.sign ?? figure ?? "",
          title: `${place}: ${record.words}${speedText(machine, family)}`,
        });
        if (record.state === "alive") cell.style.setProperty("--left", `${100 * record.share}%`);
      });
    });
    this.counts.forEach((cell, family) => {
      const waiting = queue.filter((lot) => lot.family === family).length;
      update(cell, { textContent: waiting ? String(waiting) : "" });
      cell.style.setProperty("--digits", String(waiting).length);
      this.headings[family].classList.toggle("alive", this.rows.some((row) => row[family].matches(".alive, .needless")));
    });
  }
}

// How a cell stands: its `state`, its `words`, and any `sign`, `figure` and `share` of the validity left.
function recordAt(machine, familyIndex, expiry, isRenewing, now) {
  const family = scene.families[familyIndex];
  if (scene.machines[machine].timeFactors[familyIndex] === null) return { state: "barred", words: "may not run here" };
  if (!family.needsRecord) return { state: "needless", sign: "∞", words: "needs no record" };
  if (isRenewing) return { state: "renewing", words: "record setup under way" };
  if (expiry === undefined) return { state: "", words: "no record" };
  if (expiry < now) return { state: "", words: expiry < 0 ? "no record" : `record ended at ${clockText(expiry)}` };
  if (expiry > NEVER) return { state: "alive", sign: "∞", share: 1, words: "record never runs out" };
  const figure = format(expiry - now);
  return { state: "alive", figure, share: (expiry - now) / family.validity, words: `${figure} ${scene.unit} left` };
}

function speedText(machine, family) {
  const factor = scene.machines[machine].timeFactors[family];
  return factor === null || factor === 1 ? "" : `; takes ${factor} times as long here`;
}
