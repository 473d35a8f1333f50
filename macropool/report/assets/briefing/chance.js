// The probability of passing the reader's threshold.

const SLICES = 120;

/** The first threshold is that of the target's event, or a round one near the median. */
function startingQuestion({ events: [event] }, { q05, q50, q95 }) {
  const side = ["below", "above"].find((one) => known(event?.[one]));
  if (side) return { side, threshold: event[side] };
  return { side: "above", threshold: roundTo(q50, roundStep((q95 - q05) / 6)) };
}

/** Gives NaN for what is no number, and for 1,000, whose comma may mean either thing. */
function typedNumber(text) {
  const plain = text.trim().replace("−", "-").replace(/\s*%$/, "");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(plain)) return NaN;
  const dotted = plain.replace(",", ".");
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(dotted) ? Number(dotted) : NaN;
}

function chanceOf({ target, side, threshold }, day, horizon) {
  const below = target.cdf(day, horizon)(threshold);
  return side === "below" ? below : 1 - below;
}

const questionWords = ({ target, side, threshold }) =>
  `${side} ${withUnit(exactText(threshold).replace("-", "−"), target.unit)}`;

function chanceText(view, horizon) {
  const value = chanceOf(view, view.day, horizon);
  return html("data", { value: value.toFixed(4) }, chanceWords(value));
}

function drawChance(view) {
  const { target, chosen, side, threshold, typed } = view;
  byId("side").value = side;
  byId("threshold").value = typed;
  byId("threshold").setAttribute("aria-invalid", !known(threshold));
  put(byId("threshold-unit"), target.unit);
  const answer = () => [chanceText(view, chosen.horizon), ` in ${chosen.period}`];
  put(byId("probability"), known(threshold) ? answer() : "Type a number, such as 2.5 or 1000.");

  const range = padded([chosen.q05, chosen.q95], 0.35);
  const step = roundStep((range[1] - range[0]) / 60);
  const [min, max] = range.map((end) => roundTo(end, step));
  Object.assign(byId("slider"), { min, max, step, value: threshold });
  drawDensity(put(byId("density")), view, [min, max]);
}

function drawDensity(container, view, range) {
  const { target, day, chosen, side, threshold, format } = view;
  const [width, height, inset] = [container.clientWidth, onPaper() ? 100 : 140, 8];
  const floor = height - 22;
  const x = linear(range, [inset, width - inset]);
  const cdf = target.cdf(day, chosen.horizon);
  const slice = (range[1] - range[0]) / SLICES;
  const places = Array.from({ length: SLICES + 1 }, (_, i) => range[0] + i * slice);
  // Three windows, one inside another, smooth the steps of a density that was made from draws.
  const within = (value, reach) => cdf(value + reach * slice) - cdf(value - reach * slice);
  const mass = (value) => within(value, 1) + within(value, 3) + within(value, 5);
  const y = linear([0, Math.max(...places.map(mass))], [floor, 10]);
  const curve = (values) => values.map((value) => [x(value), y(mass(value))]).join("L");
  const area = (values) => `M${x(values[0])},${floor}L${curve(values)}V${floor}Z`;
  const cut = clamp(threshold, ...range);
  const passing =
    side === "below"
      ? [...places.filter((v) => v < cut), cut]
      : [cut, ...places.filter((v) => v > cut)];
  container.append(
    canvas(`Probability density for ${chosen.period}`, width, height, [
      svg("path", { class: "outer", d: area(places) }),
      known(cut) && svg("path", { class: "passing", d: area(passing) }),
      svg("path", { class: "line median", d: `M${curve(places)}` }),
      cut === threshold && svg("path", { class: "threshold", d: `M${x(cut)},0V${floor}` }),
      svg("path", { class: "axis", d: `M0,${floor}H${width}` }),
      fittedTicks(range, width).map((tick) => tickMark(tick, x, floor, width)),
    ]),
  );
  const chance = known(threshold) && chanceWords(chanceOf(view, day, chosen.horizon));
  const answer = chance ? `. The chance of a value ${questionWords(view)} is ${chance}` : "";
  const rows = () =>
    places.map(format.forFile).map((value) => ({ value, chance_below: shareForFile(cdf(value)) }));
  const keys = legend(["median", "Probability density"], chance && ["threshold", "Threshold"]);
  offerDownloads(
    container,
    target,
    "density",
    `${chosen.period}, as of ${day}${answer}`,
    rows,
    keys,
  );
}
