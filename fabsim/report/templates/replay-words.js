// Numbers, times and names as text.

const NEVER = 1e17; // a time beyond this stands for infinity
const LONGEST_NAME = 18; // letters, wherever a name must keep to one line
const LONGEST_TITLE = 48;
const wholeNumbers = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const smallNumbers = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

// The origin's local time is read as UTC, so that the browser's own zone plays no part.
const originSeconds = scene.origin && Date.parse(`${scene.origin.slice(0, "YYYY-MM-DDThh:mm:ss".length)}Z`) / 1000;

function format(number) {
  return (Math.abs(number) < 100 ? smallNumbers : wholeNumbers).format(number);
}

function counted(count, noun) {
  return `${wholeNumbers.format(count)} ${noun}${count === 1 ? "" : "s"}`;
}

function clockText(time) {
  if (!scene.origin) return `${format(time)} ${scene.unit}`;
  const moment = new Date(Math.round(1000 * (originSeconds + time * scene.secondsPerUnit)));
  return moment.toISOString().slice(0, "YYYY-MM-DDThh:mm".length).replace("T", " ");
}

// A long name loses its middle, since names often differ only at one end.
function shortened(name, longest = LONGEST_NAME) {
  const letters = [...name];
  if (letters.length <= longest) return name;
  const half = Math.floor((longest - 1) / 2);
  return `${letters.slice(0, half).join("")}…${letters.slice(-half).join("")}`;
}

function lotText(lot) {
  const family = scene.families[lot.family];
  const facts = [`family ${family.name}`, `processing ${format(lot.processing)}`, `weight ${format(lot.weight)}`];
  if (lot.due < NEVER) facts.push(`due ${clockText(lot.due)}`);
  if (lot.queue_limit < NEVER) facts.push(`queue limit ${format(lot.queue_limit)}`);
  if (lot.tail) facts.push(`tail ${format(lot.tail)}`);
  return `${lot.lot}: ${facts.join(", ")}`;
}

// A few words on an activity, or on a piece of the work ahead.
function workText(work, run) {
  const family = scene.families[work.family]?.name;
  if (work.kind === "processing") return `${run.lot(work.rank).lot}, ${family}`;
  if (work.kind === "downtime") return "planned downtime";
  if (work.kind === "busy") return "expected to be busy";
  const kind = work.kind.replace("_", " ");
  return family ? `${kind} ${family}` : kind;
}
