// The clock and its controls.

const LOTS_A_SECOND = 1.5; // at normal speed, in a long run
const [playButton, slider, speed] = ["play", "slider", "speed"].map((id) => document.getElementById(id));
const panels = scene.runs.map((run) => new Panel(run));
const longest = Math.max(...scene.runs.map((run) => accrued(run, scene.end)));
const seconds = Math.max(20, scene.runs[0].lots.length / LOTS_A_SECOND);

// Every decision of either policy. At one instant, their first decisions share a stop, and so on.
const stops = [];
for (const time of [...new Set(scene.runs.flatMap((run) => run.decisions.map((d) => d.time)))].sort((a, b) => a - b)) {
  let cursors = stops.at(-1)?.cursors ?? scene.runs.map(() => -1);
  const isDue = (cursor, side) => scene.runs[side].decisions[cursor + 1]?.time === time;
  while (cursors.some(isDue)) {
    cursors = cursors.map((cursor, side) => cursor + isDue(cursor, side));
    stops.push({ time, cursors });
  }
}

let [now, stop, frame] = [scene.start, -1, null];

function show(time, index = stops.findLastIndex((candidate) => candidate.time <= time)) {
  [now, stop] = [time, index];
  slider.value = now;
  document.getElementById("clock").textContent = clockText(now);
  panels.forEach((panel, side) => panel.show(now, stops[stop]?.cursors[side] ?? -1, longest));
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  playButton.textContent = "Play";
}

function playOrPause() {
  if (frame !== null) return pause();
  if (now >= scene.end) show(scene.start);
  playButton.textContent = "Pause";
  let before = null;
  const advance = (moment) => {
    const elapsed = Math.min(100, moment - (before ?? moment)) / 1000;
    before = moment;
    show(Math.min(scene.end, now + (elapsed * speed.value * (scene.end - scene.start)) / seconds));
    now < scene.end ? (frame = requestAnimationFrame(advance)) : pause();
  };
  frame = requestAnimationFrame(advance);
}

function step(direction) {
  pause();
  const index = direction < 0 && stops[stop]?.time < now ? stop : stop + direction;
  if (stops[index]) show(stops[index].time, index);
  else direction < 0 ? show(scene.start, -1) : show(scene.end);
}

function seek(time) {
  pause();
  show(time);
}

const keys = {
  " ": playOrPause,
  ArrowLeft: () => step(-1),
  ArrowRight: () => step(1),
  Home: () => (pause(), show(scene.start, -1)),
  End: () => seek(scene.end),
};
document.addEventListener("keydown", (event) => {
  if (!keys[event.key] || event.target === speed || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  keys[event.key]();
});
playButton.addEventListener("click", playOrPause);
document.getElementById("back").addEventListener("click", keys.ArrowLeft);
document.getElementById("next").addEventListener("click", keys.ArrowRight);
slider.addEventListener("input", () => seek(Number(slider.value)));
addEventListener("resize", () => show(now, stop));
[slider.min, slider.max] = [scene.start, scene.end];
show(scene.start, stops[0]?.time === scene.start ? 0 : -1);
