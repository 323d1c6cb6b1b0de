// Which stretch of time the charts show, and where its ticks go.

// In rem. Before any zoom, the median lot's bar is wide enough for its name, within these limits.
const NARROWEST_BAR = 2.9;
const WIDEST_BAR = 5;

const NEARLY_ALL = 1.7; // a run of up to so many views is shown whole
const ZOOM_STEP = 1.6;
const CLOSEST_ZOOM = 1 / 16;
const CLOCK_PLACE = scene.hasPlan ? 0.33 : 0.6; // as a share of the chart's width, while it scrolls
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440]; // minutes
const tickNumbers = new Intl.NumberFormat("en", { maximumFractionDigits: 6 });

class View {
  constructor(lots) {
    const times = lots.map((lot) => lot.processing).sort((a, b) => a - b);
    this.whole = scene.horizon - scene.start;
    this.usualLot = times[Math.floor(times.length / 2)] || this.whole;
    this.usualName = lots[Math.floor(lots.length / 2)]?.lot ?? "";
    this.zoom = 1;
  }

  // `width` is a chart's, in pixels.
  fitTo(width) {
    const bar = Math.max(NARROWEST_BAR, Math.min(WIDEST_BAR, widest([this.usualName], 1.05) / style.rem));
    const span = (this.usualLot * Math.max(1, width)) / (bar * style.rem);
    this.usualSpan = this.whole <= NEARLY_ALL * span ? this.whole : span;
  }

  get span() {
    return Math.min(this.whole, this.usualSpan * this.zoom);
  }

  get canZoomIn() {
    return this.zoom > CLOSEST_ZOOM;
  }

  get canZoomOut() {
    return this.span < this.whole;
  }

  zoomIn() {
    if (this.canZoomIn) this.zoom /= ZOOM_STEP;
  }

  zoomOut() {
    if (this.canZoomOut) this.zoom *= ZOOM_STEP;
  }

  // The time at the chart's left edge.
  from(now) {
    return Math.max(scene.start, Math.min(now - CLOCK_PLACE * this.span, scene.horizon - this.span));
  }
}

// Round times from `from` to `until`, at least `least` apart, each with its label.
function ticksBetween(from, until, least) {
  const offset = scene.origin ? originSeconds / scene.secondsPerUnit : 0;
  const step = scene.origin ? clockStep(least) : roundStep(least);
  const ticks = [];
  for (let count = Math.ceil((from + offset) / step); count * step - offset <= until; count++) {
    const time = count * step - offset;
    ticks.push({ time, label: scene.origin ? clockText(time).slice("YYYY-".length) : tickNumbers.format(time) });
  }
  return ticks;
}

// The smallest of 1, 2 or 5 times a power of ten that is at least `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

// Likewise, in the minutes, hours or days of a clock.
function clockStep(least) {
  const minute = 60 / scene.secondsPerUnit;
  const day = CLOCK_STEPS.at(-1) * minute;
  return CLOCK_STEPS.map((minutes) => minutes * minute).find((step) => step >= least) ?? day * roundStep(least / day);
}
