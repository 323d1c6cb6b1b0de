// One policy's panel. Users' names only ever become text nodes.

const MOST_LOTS_SHOWN = 40;
const ROOMY_UP_TO = 12; // families; with more, the grid shows bars without figures
const NEVER = 1e17;
const wholeNumbers = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const smallNumbers = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

function format(number) {
  return (Math.abs(number) < 100 ? smallNumbers : wholeNumbers).format(number);
}

function clockText(time) {
  if (!scene.origin) return `${format(time)} ${scene.unit}`;
  const origin = Date.parse(`${scene.origin.slice(0, 19)}Z`); // by the first lot's wall clock
  return new Date(origin + 1000 * time * scene.secondsPerUnit).toISOString().slice(0, 16).replace("T", " ");
}

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

function accrued(run, now) {
  const waited = (lot) => lot.weight * Math.max(0, Math.min(now, lot.completion) - lot.ready);
  return run.lots.reduce((sum, lot) => sum + waited(lot), run.accruedBefore);
}

class Panel {
  constructor(run) {
    this.run = run;
    const section = document.getElementById("panel").content.firstElementChild.cloneNode(true);
    document.querySelector("main").append(section);
    this.find = (selector) => section.querySelector(selector);
    this.find("h1").textContent = run.policy;
    this.find(".machines").classList.toggle("crowded", scene.families.length > ROOMY_UP_TO);
    for (const family of scene.families) {
      const heading = add(this.find("thead tr"), "th", family.name, "family");
      heading.style.borderColor = family.colour;
      heading.title = `Time left on each machine's record for ${family.name}`;
    }
    this.rows = scene.machines.map((machine) => {
      const row = add(this.find("tbody"), "tr");
      add(row, "th", machine.name, "left");
      return { row, doing: add(row, "td"), cells: scene.families.map(() => add(row, "td")) };
    });
  }

  // `cursor` is the last decision taken, which matters when several share an instant.
  show(now, cursor, longest) {
    const decision = this.run.decisions[cursor];
    const current = decision?.time === now ? decision : null;
    const total = accrued(this.run, now);
    this.find(".accrued").textContent = format(total);
    this.find(".race div").style.width = `${(100 * total) / (longest || 1)}%`;
    this.showMachines(now, current);
    this.showQueue(now, cursor, current);
    drawGantt(this.find("canvas"), this.run, now);
    this.find(".decision").classList.toggle("current", Boolean(current));
    if (this.cursor !== cursor) this.showDecision(decision, cursor);
    this.cursor = cursor;
  }

  showMachines(now, current) {
    const expiries = this.rows.map(() => []);
    for (const record of this.run.records) {
      expiries[record.machine][record.family] = expiryAt(record, now) ?? expiries[record.machine][record.family];
    }
    this.rows.forEach(({ row, doing, cells }, k) => {
      const activity = this.run.activities.find((a) => a.machine === k && a.start <= now && now < a.end);
      const idle = now < scene.machines[k].free ? "not free yet" : "idle";
      const what = activity?.kind === "processing" ? `${activity.lot},` : activity?.kind.replace("_", " ");
      doing.textContent = activity ? `${what} ${scene.families[activity.family]?.name ?? ""}` : idle;
      row.className = current?.machine === scene.machines[k].name ? "chosen" : "";
      scene.families.forEach((family, j) => {
        const left = (expiries[k][j] ?? NaN) - now;
        const share = !family.needsRecord || left > NEVER ? 100 : left >= 0 ? (100 * left) / family.validity : 0;
        const isRenewing = activity?.kind === "record_setup" && activity.family === j;
        cells[j].className = `record${left < 0 ? " lost" : ""}${isRenewing ? " renewing" : ""}`;
        cells[j].textContent = !family.needsRecord || left > NEVER ? "∞" : left >= 0 ? format(left) : left < 0 ? "×" : "";
        cells[j].style.backgroundImage = `linear-gradient(to right, ${family.colour}90 ${share}%, transparent 0)`;
      });
    });
  }

  showQueue(now, cursor, current) {
    const isUndecided = (lot) => lot.committed > now || (lot.committed === now && lot.decision >= cursor && lot.decision >= 0);
    const queue = this.run.lots.filter((lot) => lot.ready <= now && (lot.start > now || isUndecided(lot)));
    const isChosen = (lot) => lot.rank === current?.rank;
    this.find(".queue h2").textContent = `Queue: ${queue.length}`;
    const box = this.find(".lots");
    box.replaceChildren();
    const chosenFirst = queue.length > 12 ? queue.toSorted((a, b) => isChosen(b) - isChosen(a)) : queue;
    for (const lot of chosenFirst.slice(0, MOST_LOTS_SHOWN)) {
      const isCommitted = !isUndecided(lot) || isChosen(lot);
      const chip = add(box, "span", isCommitted ? `${lot.lot} → ${lot.machine}` : lot.lot, "lot");
      chip.classList.toggle("committed", isCommitted);
      chip.classList.toggle("chosen", isChosen(lot));
      chip.style.borderColor = scene.families[lot.family].colour;
      chip.title = `${scene.families[lot.family].name}, processing ${format(lot.processing)}, weight ${format(lot.weight)}`;
    }
  }

  showDecision(decision, cursor) {
    const box = this.find(".decision");
    box.replaceChildren();
    if (!decision) return add(box, "h2", "No decision yet. Press Next or Play.");
    add(box, "h2", `Decision ${cursor + 1}, at ${clockText(decision.time)}: ${decision.outcome}`);
    for (const step of decision.steps) {
      add(box, "p", step.reason);
      if (!step.rows || (step.rows.length < 2 && decision.steps.length > 1)) continue;
      add(box, "p", step.formula, "formula");
      const table = add(add(box, "div", "", "scroll"), "table");
      const header = add(add(table, "thead"), "tr");
      step.header.forEach((name) => add(header, "th", name));
      const body = add(table, "tbody");
      for (const cells of step.rows.slice(0, decision.steps.length > 1 ? 3 : undefined)) {
        const row = add(body, "tr");
        cells.forEach((cell) => add(row, "td", cell));
      }
    }
  }
}
