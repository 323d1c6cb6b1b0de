// One policy's panel. Users' names only ever become text nodes.

const MOST_LOTS_SHOWN = 40;
const ROOMY_UP_TO = 12; // families; with more, the grid shows bars without figures
const NEVER = 1e17; // a time beyond this stands for infinity
const CHOSEN_FIRST_ABOVE = 12; // lots; in a longer queue, the chosen one could be out of sight
const ROWS_OF_EACH_STEP = 3; // when a decision has several steps
const wholeNumbers = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const smallNumbers = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

function format(number) {
  return (Math.abs(number) < 100 ? smallNumbers : wholeNumbers).format(number);
}

function clockText(time) {
  if (!scene.origin) return `${format(time)} ${scene.unit}`;
  // The origin's local time is read as UTC, so that the browser's own zone plays no part.
  const origin = Date.parse(`${scene.origin.slice(0, "YYYY-MM-DDThh:mm:ss".length)}Z`);
  const moment = new Date(origin + 1000 * time * scene.secondsPerUnit);
  return moment.toISOString().slice(0, "YYYY-MM-DDThh:mm".length).replace("T", " ");
}

function add(parent, tag, text = "", className = "") {
  const element = document.createElement(tag);
  element.textContent = text;
  element.className = className;
  return parent.appendChild(element);
}

function doingText(machine, activity, now) {
  if (!activity) return now < machine.free ? "not free yet" : "idle";
  if (activity.kind === "downtime") return "planned downtime";
  const family = scene.families[activity.family]?.name ?? "";
  if (activity.kind === "processing") return `${activity.lot}, ${family}`;
  return `${activity.kind.replace("_", " ")} ${family}`;
}

// A record's cell: its text, and the percentage that is filled. `timeLeft` is NaN with no record.
function recordGauge(family, timeLeft) {
  if (!family.needsRecord || timeLeft > NEVER) return { text: "∞", filled: 100 };
  if (timeLeft >= 0) return { text: format(timeLeft), filled: (100 * timeLeft) / family.validity };
  return { text: timeLeft < 0 ? "×" : "", filled: 0 };
}

function showRecord(cell, family, timeLeft, isRenewing) {
  const { text, filled } = recordGauge(family, timeLeft);
  cell.className = "record";
  cell.classList.toggle("lost", timeLeft < 0);
  cell.classList.toggle("renewing", isRenewing);
  cell.textContent = text;
  cell.style.backgroundImage = `linear-gradient(to right, ${family.colour}90 ${filled}%, transparent 0)`;
}

function showBarred(cell, machine, family) {
  cell.className = "record barred";
  cell.textContent = "–";
  cell.title = `${machine.name} cannot run ${family.name}`;
}

function lotText(lot) {
  const family = scene.families[lot.family];
  const facts = [family.name, `processing ${format(lot.processing)}`, `weight ${format(lot.weight)}`];
  if (lot.due < NEVER) facts.push(`due ${clockText(lot.due)}`);
  if (lot.queue_limit < NEVER) facts.push(`queue limit ${format(lot.queue_limit)}`);
  if (lot.tail) facts.push(`tail ${format(lot.tail)}`);
  return facts.join(", ");
}

function addTable(parent, headings, rows) {
  const table = add(add(parent, "div", "", "scroll"), "table");
  const header = add(add(table, "thead"), "tr");
  headings.forEach((heading) => add(header, "th", heading));
  const body = add(table, "tbody");
  for (const cells of rows) {
    const row = add(body, "tr");
    cells.forEach((cell) => add(row, "td", cell));
  }
}

class Panel {
  constructor(run) {
    this.run = { ...run, lotsByRank: new Map(run.lots.map((lot) => [lot.rank, lot])) };
    const section = document.getElementById("panel").content.firstElementChild.cloneNode(true);
    document.querySelector("main").append(section);
    this.find = (selector) => section.querySelector(selector);
    this.find("h1").textContent = run.policy;
    this.find(".machines").classList.toggle("crowded", scene.families.length > ROOMY_UP_TO);
    const longestName = Math.max(...scene.machines.map((machine) => machine.name.length));
    this.find(".machines").style.setProperty("--name-length", longestName);
    for (const family of scene.families) {
      const heading = add(this.find("thead tr"), "th", family.name, "family");
      heading.style.borderColor = family.colour;
      heading.title = `Time left on each machine's record for ${family.name}`;
    }
    this.rows = scene.machines.map((machine) => {
      const row = add(this.find("tbody"), "tr");
      add(row, "th", machine.name, "left").title = machine.name;
      return { row, doing: add(row, "td"), cells: scene.families.map(() => add(row, "td")) };
    });
  }

  // `cursor` is the last decision taken, which matters when several share an instant.
  // `mostAccrued` is the cost that fills the bar.
  show(now, cursor, mostAccrued) {
    const decision = this.run.decisions[cursor];
    const current = decision?.time === now ? decision : null;
    const total = accrued(this.run, now);
    this.find(".accrued").textContent = format(total);
    this.find(".race div").style.width = `${(100 * total) / (mostAccrued || 1)}%`;
    this.find(".misses").textContent = missesText(this.run, now);
    this.showMachines(now, current);
    this.showQueue(now, cursor, current);
    drawGantt(this.find("canvas"), this.run, now);
    this.find(".decision").classList.toggle("current", Boolean(current));
    if (this.cursor !== cursor) this.showDecision(decision, cursor);
    this.cursor = cursor;
  }

  showMachines(now, current) {
    const expiries = this.rows.map(() => []); // by machine and family
    for (const record of this.run.records) {
      const expiry = expiryAt(record, now);
      if (expiry !== null) expiries[record.machine][record.family] = expiry;
    }
    this.rows.forEach(({ row, doing, cells }, machineIndex) => {
      const machine = scene.machines[machineIndex];
      const isInHand = (other) => other.machine === machineIndex && other.start <= now && now < other.end;
      const activity = this.run.activities.find(isInHand) ?? scene.downtime.find(isInHand);
      doing.textContent = doingText(machine, activity, now);
      row.className = current?.machine === machine.name ? "chosen" : "";
      scene.families.forEach((family, familyIndex) => {
        const cell = cells[familyIndex];
        const factor = machine.timeFactors[familyIndex];
        if (factor === null) return showBarred(cell, machine, family);
        if (factor !== 1) cell.title = `${family.name} takes ${factor} times as long on ${machine.name}`;
        const timeLeft = (expiries[machineIndex][familyIndex] ?? NaN) - now;
        const isRenewing = activity?.kind === "record_setup" && activity.family === familyIndex;
        showRecord(cell, family, timeLeft, isRenewing);
      });
    });
  }

  showQueue(now, cursor, current) {
    const isUndecided = (lot) => {
      if (lot.committed !== now) return lot.committed > now;
      return lot.decision >= 0 && lot.decision >= cursor;
    };
    const isWaiting = (lot) => lot.ready <= now && (lot.start > now || isUndecided(lot));
    const isChosen = (lot) => lot.rank === current?.rank;
    const queue = this.run.lots.filter(isWaiting);
    if (queue.length > CHOSEN_FIRST_ABOVE) queue.sort((a, b) => isChosen(b) - isChosen(a));

    const inTail = this.run.lots.filter((lot) => lot.completion - lot.tail <= now && now < lot.completion);
    const tails = inTail.length ? ` (and ${inTail.length} processed, but not yet complete)` : "";
    this.find(".queue h2").textContent = `Queue: ${queue.length}${tails}`;
    const box = this.find(".lots");
    box.replaceChildren();
    for (const lot of queue.slice(0, MOST_LOTS_SHOWN)) {
      const family = scene.families[lot.family];
      const isCommitted = !isUndecided(lot) || isChosen(lot);
      const marks = missedMarks(lot, now);
      const name = [...marks, lot.lot].join(" ");
      const chip = add(box, "span", isCommitted ? `${name} → ${lot.machine}` : name, "lot");
      chip.classList.toggle("missed", marks.length > 0);
      chip.classList.toggle("committed", isCommitted);
      chip.classList.toggle("chosen", isChosen(lot));
      chip.style.borderColor = family.colour;
      chip.title = lotText(lot);
    }
  }

  showDecision(decision, cursor) {
    const box = this.find(".decision");
    box.replaceChildren();
    if (!decision) {
      add(box, "h2", "No decision yet. Press Next or Play.");
      return;
    }
    add(box, "h2", `Decision ${cursor + 1}, at ${clockText(decision.time)}: ${decision.outcome}`);
    const hasSeveralSteps = decision.steps.length > 1;
    for (const step of decision.steps) {
      add(box, "p", step.reason);
      if (!step.rows || (hasSeveralSteps && step.rows.length < 2)) continue;
      add(box, "p", step.formula, "formula");
      addTable(box, step.header, hasSeveralSteps ? step.rows.slice(0, ROWS_OF_EACH_STEP) : step.rows);
    }
  }
}
