// The box that explains the latest decision.

const USUAL_SHARE = 0.9; // of the decisions: the shortest, for which the box keeps one height
const DECISIONS_MEASURED = 12; // the longest of those

class Explanation {
  constructor(element, run) {
    this.element = element;
    this.text = add(element, "div");
    this.run = run;
  }

  // A steady height keeps the chart still from step to step. For the odd long explanation, the box grows.
  layOut() {
    const withTables = document.body.classList.contains("with-candidates");
    const longestUsual = this.run.decisions
      .map((decision) => ({ decision, length: roughLength(decision, withTables) }))
      .sort((a, b) => a.length - b.length)
      .slice(0, Math.ceil(USUAL_SHARE * this.run.decisions.length))
      .slice(-DECISIONS_MEASURED);
    this.text.style.minHeight = "";
    const heights = longestUsual.map(({ decision }) => {
      this.fill(decision);
      return this.text.getBoundingClientRect().height;
    });
    this.text.style.minHeight = `${Math.max(0, ...heights)}px`;
    this.cursor = null;
  }

  show({ cursor, decision, current }) {
    this.element.classList.toggle("current", Boolean(current));
    if (this.cursor !== cursor) this.fill(decision);
    this.cursor = cursor;
  }

  fill(decision) {
    this.text.replaceChildren();
    if (decision) addDecision(this.text, decision);
    else add(this.text, "h2", "No decision yet. Press Next or Play.");
  }
}

// In letters, where the end of a line counts for half a line of them.
function roughLength(decision, withTables) {
  const lines = [decision.outcome, decision.skipped, ...decision.changes.map((change) => change.text)];
  for (const step of decision.steps) {
    lines.push(step.reason);
    if (withTables && step.rows) lines.push(step.formula, step.leftOut, ...step.rows.map(String));
  }
  return lines.filter(Boolean).reduce((sum, line) => sum + line.length + 40, 0);
}

function addDecision(parent, decision) {
  const heading = add(parent, "h2");
  const when = clockText(decision.time);
  add(heading, "span", decision.number ? `Decision ${decision.number}, at ${when}: ` : `At ${when}: `, "when");
  heading.append(decision.outcome);
  if (decision.skipped) add(parent, "p", decision.skipped, "note");
  for (const step of decision.steps) {
    add(parent, "p", step.reason);
    if (step.rows) addCandidates(parent, step);
  }
  if (!decision.changes.length) return;
  const changes = add(parent, "p");
  for (const { kind, text } of decision.changes) {
    const change = add(changes, "span", "", "change");
    add(change, "span", CHANGE_SIGNS[kind], "badge");
    change.append(text);
    changes.append(" ");
  }
}

function addCandidates(parent, { formula, header, rows, leftOut }) {
  const box = add(parent, "div", "", "candidates");
  add(box, "p", [formula, leftOut].filter(Boolean).join(" "), "note");
  const table = add(box, "table");
  const headings = add(add(table, "thead"), "tr");
  header.forEach((heading) => add(headings, "th", heading));
  const body = add(table, "tbody");
  for (const [name, ...values] of rows) {
    const row = add(body, "tr");
    add(row, "td", shortened(name)).title = name;
    values.forEach((value) => add(row, "td", value));
  }
}
