// The clock and its controls.

const LOTS_A_SECOND = 1.5; // at normal speed, in a long run
const SHORTEST_PLAY = 20; // seconds, at normal speed
const LONGEST_FRAME = 100; // milliseconds, so that the clock does not jump after a stall
const ROOMY_LANE = 4.4; // rem; the tables of candidates start open if they leave each machine so much

const playButton = document.getElementById("play");
const slider = document.getElementById("slider");
const speed = document.getElementById("speed");
const zoomOutButton = document.getElementById("zoom-out");
const zoomInButton = document.getElementById("zoom-in");
const candidatesButton = document.getElementById("candidates");
const runs = scene.runs.map((data) => new Run(data));
const view = new View(runs[0].lots);
const panels = runs.map((run) => new Panel(run, view, redraw));
const mostAccrued = Math.max(...runs.map((run) => accrued(run, scene.end)));
const lotsStarted = runs[0].lots.filter((lot) => lot.start <= scene.end).length;
const playSeconds = Math.max(SHORTEST_PLAY, lotsStarted / LOTS_A_SECOND);
const stops = findStops();

let now = scene.start;
let stop = -1; // the index of the last stop reached
let frame = null; // the animation frame that is awaited while playing
let wantsCandidates = null; // until the reader says

// Where Next and Back stop: at every decision of either policy. A stop's `cursors` hold each run's
// last decision. At one instant, the runs' first decisions share a stop, then their second, and so on.
function findStops() {
  const times = new Set(runs.flatMap((run) => run.decisions.map((decision) => decision.time)));
  const found = [];
  let cursors = runs.map(() => -1);
  for (const time of [...times].sort((a, b) => a - b)) {
    const isDue = (cursor, side) => runs[side].decisions[cursor + 1]?.time === time;
    while (cursors.some(isDue)) {
      cursors = cursors.map((cursor, side) => (isDue(cursor, side) ? cursor + 1 : cursor));
      found.push({ time, cursors });
    }
  }
  return found;
}

function show(time, index = stops.findLastIndex((candidate) => candidate.time <= time)) {
  now = time;
  stop = index;
  slider.value = now;
  document.getElementById("clock").textContent = clockText(now);
  panels.forEach((panel, side) => panel.showText(now, stops[stop]?.cursors[side] ?? -1, mostAccrued));
  panels.forEach((panel) => panel.showChart());
  zoomInButton.disabled = !view.canZoomIn;
  zoomOutButton.disabled = !view.canZoomOut;
}

function redraw() {
  endFlights();
  show(now, stop);
}

// For a new size of window, or new colours.
function layOut() {
  readStyle();
  layOutWith(wantsCandidates ?? true);
  const isChartSqueezed = panels[0].gantt.lanes[0].lane.offsetHeight < ROOMY_LANE * style.rem;
  const scrolls = document.documentElement.scrollHeight > innerHeight;
  if (wantsCandidates === null && (isChartSqueezed || scrolls)) layOutWith(false);
  redraw();
}

function layOutWith(hasCandidates) {
  document.body.classList.toggle("with-candidates", hasCandidates);
  candidatesButton.setAttribute("aria-pressed", hasCandidates);
  panels.forEach((panel) => panel.layOut());
}

function toggleCandidates() {
  wantsCandidates = !document.body.classList.contains("with-candidates");
  layOut();
}

function zoomIn() {
  view.zoomIn();
  redraw();
}

function zoomOut() {
  view.zoomOut();
  redraw();
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  playButton.textContent = "Play";
}

function play() {
  if (now >= scene.end) show(scene.start);
  playButton.textContent = "Pause";
  let before = null;
  const advance = (moment) => {
    const seconds = Math.min(LONGEST_FRAME, moment - (before ?? moment)) / 1000;
    before = moment;
    const share = (seconds * speed.value) / playSeconds;
    show(Math.min(scene.end, now + share * (scene.end - scene.start)));
    panels.forEach((panel) => panel.showFlights());
    if (now < scene.end) frame = requestAnimationFrame(advance);
    else pause();
  };
  frame = requestAnimationFrame(advance);
}

function playOrPause() {
  if (frame === null) play();
  else pause();
}

function stepBack() {
  const isPastStop = stops[stop]?.time < now;
  const index = isPastStop ? stop : stop - 1;
  if (stops[index]) seek(stops[index].time, index);
  else rewind();
}

function stepForward() {
  const index = stop + 1;
  if (!stops[index]) return seek(scene.end);
  seek(stops[index].time, index);
  panels.forEach((panel) => panel.showFlights());
}

function rewind() {
  seek(scene.start, -1);
}

function seek(time, index) {
  pause();
  endFlights();
  show(time, index);
}

const keys = {
  " ": playOrPause,
  ArrowLeft: stepBack,
  ArrowRight: stepForward,
  Home: rewind,
  End: () => seek(scene.end),
  PageUp: stepBack, // these two are what a presenter's clicker sends
  PageDown: stepForward,
  "+": zoomIn,
  "=": zoomIn,
  "-": zoomOut,
  c: toggleCandidates,
  C: toggleCandidates,
};
document.addEventListener("keydown", (event) => {
  const isForBrowser = event.target === speed || event.altKey || event.ctrlKey || event.metaKey;
  if (isForBrowser || !keys[event.key]) return;
  event.preventDefault();
  keys[event.key]();
});
playButton.addEventListener("click", playOrPause);
document.getElementById("back").addEventListener("click", stepBack);
document.getElementById("next").addEventListener("click", stepForward);
slider.addEventListener("input", () => seek(Number(slider.value)));
zoomInButton.addEventListener("click", zoomIn);
zoomOutButton.addEventListener("click", zoomOut);
candidatesButton.addEventListener("click", toggleCandidates);
candidatesButton.hidden = !runs.some((run) => run.decisions.some(({ steps }) => steps.some((step) => step.rows)));
addEventListener("resize", layOut);
darkMode.addEventListener("change", layOut);
slider.min = scene.start;
slider.max = scene.end;
if (stops[0]?.time === scene.start) stop = 0;
layOut();
