// Lots that fly from the queue to their machines, or from one place in a plan to another.

const FLIGHT_TIME = 700; // milliseconds
const MOST_FLIGHTS = 16; // in the air at once; more would hide the chart
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");

// The lots that these decisions commit, add to a plan or move, each with the slot that it had before.
function flyingLots(decisions, { changes }) {
  const lots = new Map(changes.filter(({ kind }) => kind !== "dropped").map(({ rank, was }) => [rank, was]));
  const committed = decisions.filter(({ rank }) => rank >= 0).map(({ rank }) => [rank, undefined]);
  for (const [rank] of committed) lots.delete(rank);
  return [...committed, ...lots];
}

// `from` and `to` are places on the page. `state` is "committed" or "planned".
function fly(lot, state, from, to) {
  if (reducedMotion.matches || document.querySelectorAll(".flying").length >= MOST_FLIGHTS) return;
  const chip = addChip(document.body, lot, { state });
  chip.classList.add("flying");
  chip.setAttribute("aria-hidden", "true");
  const half = chip.offsetWidth / 2;
  const rightmost = document.documentElement.clientWidth - half - style.rem; // or the page would scroll
  const at = ({ x, y }) => ({
    left: `${scrollX + Math.min(x, rightmost) - half}px`,
    top: `${scrollY + y - chip.offsetHeight / 2}px`,
  });
  const path = [
    { ...at(from), easing: "ease-in-out" },
    { ...at(to), opacity: 1, offset: 0.8 },
    { ...at(to), opacity: 0 },
  ];
  chip.animate(path, FLIGHT_TIME).onfinish = () => chip.remove();
}

function endFlights() {
  document.querySelectorAll(".flying").forEach((chip) => chip.remove());
}
