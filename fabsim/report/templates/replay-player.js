// The clock and its controls.

const LOTS_A_SECOND = 1.5; // at normal speed, in a long run
const SHORTEST_PLAY = 20; // seconds, at normal speed
const LONGEST_FRAME = 100; // milliseconds, so that the clock does not jump after a stall

const playButton = document.getElementById("play");
const slider = document.getElementById("slider");
const speed = document.getElementById("speed");
const panels = scene.runs.map((run) => new Panel(run));
const mostAccrued = Math.max(...scene.runs.map((run) => accrued(run, scene.end)));
const playSeconds = Math.max(SHORTEST_PLAY, scene.runs[0].lots.length / LOTS_A_SECOND);
const stops = findStops();

let now = scene.start;
let stop = -1; // the index of the last stop reached
let frame = null; // the animation frame that is awaited while playing

// Where Next and Back stop: at every decision of either policy. A stop's `cursors` hold each run's
// last decision. At one instant, the runs' first decisions share a stop, then their second, and so on.
function findStops() {
  const times = new Set(scene.runs.flatMap((run) => run.decisions.map((decision) => decision.time)));
  const found = [];
  let cursors = scene.runs.map(() => -1);
  for (const time of [...times].sort((a, b) => a - b)) {
    const isDue = (cursor, side) => scene.runs[side].decisions[cursor + 1]?.time === time;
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
  panels.forEach((panel, side) => panel.show(now, stops[stop]?.cursors[side] ?? -1, mostAccrued));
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
  if (stops[index]) seek(stops[index].time, index);
  else seek(scene.end);
}

function rewind() {
  seek(scene.start, -1);
}

function seek(time, index) {
  pause();
  show(time, index);
}

const keys = {
  " ": playOrPause,
  ArrowLeft: stepBack,
  ArrowRight: stepForward,
  Home: rewind,
  End: () => seek(scene.end),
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
addEventListener("resize", () => show(now, stop));
slider.min = scene.start;
slider.max = scene.end;
show(scene.start, stops[0]?.time === scene.start ? 0 : -1);
