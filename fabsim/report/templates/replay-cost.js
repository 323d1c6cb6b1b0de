// What a run has cost so far, and which dates it has missed.

const LATE_MARK = "◆";
const BREACH_MARK = "✖";

// How much of a stretch of this `length`, which lasts until `end`, has passed by `now`.
function passed(length, end, now) {
  return Math.max(0, length - Math.max(0, end - now));
}

function lateBy(lot, now) {
  return passed(lot.tardiness, lot.completion, now);
}

function overrunBy(lot, now) {
  return passed(lot.queue_overrun, lot.start, now);
}

// The cost up to `now`.
function accrued(run, now) {
  const { flowtime, tardiness, queue_overrun } = scene.objective;
  const costOf = (lot) =>
    flowtime * passed(lot.completion - lot.ready, lot.completion, now) +
    tardiness * lateBy(lot, now) +
    queue_overrun * overrunBy(lot, now);
  return arrived(run, now).reduce((sum, lot) => sum + lot.weight * costOf(lot), run.accruedBefore);
}

// A lot may be due before it arrives, but counts only from its arrival.
function arrived(run, now) {
  return run.lots.filter((lot) => lot.ready <= now);
}

function missedMarks(lot, now) {
  const marks = [];
  if (lateBy(lot, now)) marks.push(LATE_MARK);
  if (overrunBy(lot, now)) marks.push(BREACH_MARK);
  return marks;
}

function missesText(run, now) {
  const count = (excess) => arrived(run, now).filter((lot) => excess(lot, now)).length;
  const parts = [];
  if (scene.hasDueDates) parts.push(`${LATE_MARK} ${run.lateBefore + count(lateBy)} late`);
  if (scene.hasQueueLimits) parts.push(`${BREACH_MARK} ${run.breachesBefore + count(overrunBy)} breached`);
  return parts.join(", ");
}
