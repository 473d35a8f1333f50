// Ranges and ticks.

// The width of a letter in a chart, in pixels.
const LETTER_WIDTH = 7.2;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

const isWithin = (value, [low, high]) => low <= value && value <= high;

function linear([low, high], [from, to]) {
  return (value) => from + ((value - low) / (high - low)) * (to - from);
}

function extent(values) {
  const widen = ([low, high], value) => [Math.min(low, value), Math.max(high, value)];
  return values.filter(known).reduce(widen, [Infinity, -Infinity]);
}

/** Gives the extent of the ordinary values, and of those exceptional ones that stretch it little. */
function calmExtent(ordinary, exceptional, stretch = 0.5) {
  const [low, high] = extent(ordinary);
  if (!(low < high)) return extent([...ordinary, ...exceptional]);
  const reach = stretch * (high - low);
  return extent([low, high, ...exceptional.filter((v) => v > low - reach && v < high + reach)]);
}

/** Does the same for points, of which those in the pandemic are the exceptional ones. */
function extentBesidePandemic(points, alsoOrdinary = []) {
  const values = (wanted) =>
    points.filter(({ period }) => inPandemic(period) === wanted).map(({ value }) => value);
  return calmExtent([...values(false), ...alsoOrdinary], values(true));
}

function padded([low, high], share = 0.06) {
  const margin = share * (high - low) || Math.abs(low) / 10 || 1;
  return [low - margin, high + margin];
}

/** Gives 1, 2 or 5 times a power of ten, near the given step. */
function roundStep(step) {
  const power = 10 ** Math.floor(Math.log10(step));
  return power * ([1, 2, 5].find((factor) => step / power <= 1.45 * factor) ?? 10);
}

/** Gives the nearest multiple, without the noise that floating point leaves in the last digits. */
const roundTo = (value, step) => Number((Math.round(value / step) * step).toPrecision(15));

function multiples([low, high], step) {
  const first = Math.ceil(low / step);
  const length = clamp(Math.floor(high / step) - first + 1, 0, 100);
  return Array.from({ length }, (_, i) => (first + i) * step);
}

function valueTicks([low, high], count) {
  const step = roundStep((high - low) / count);
  const format = numberFormat(step, Math.max(-low, high));
  return multiples([low, high], step).map((value) => ({ value, text: format(value) }));
}

/** The ticks of a horizontal axis are thinned until their labels fit side by side. */
function fittedTicks(range, width) {
  const ticks = valueTicks(range, Math.max(width / 65, 3));
  const longest = Math.max(...ticks.map(({ text }) => text.length));
  const every = Math.ceil((LETTER_WIDTH * (longest + 2) * ticks.length) / width);
  return ticks.filter((_, i) => i % every === Math.floor(every / 2) % ticks.length);
}

/** Ticks mark years, or months where the span is short. */
function timeTicks([first, last], count) {
  if (last - first > 2.6) return yearTicks([first, last], count);
  const every = [1, 2, 3, 6].find((months) => (12 * (last - first)) / months <= count) ?? 12;
  return multiples([12 * first, 12 * last], every).map((month) => ({
    value: month / 12,
    text: month % 12 ? MONTHS[month % 12] : `Jan ${month / 12}`,
  }));
}

function yearTicks([first, last], count) {
  const step = [1, 2, 5, 10, 20].find((years) => (last - first) / years <= count) ?? 50;
  return multiples([first, last], step).map((value) => ({ value, text: String(value) }));
}

/** The span starts with the first round's year, so that even one round has a year's tick. */
function originSpan({ origins }) {
  const [first, last] = [Math.floor(timeOf(origins[0])) - 0.125, timeOf(origins.at(-1)) + 0.25];
  return [first, Math.max(last, first + 1.25)];
}
