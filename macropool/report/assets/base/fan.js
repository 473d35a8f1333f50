// The fan chart: one outlook's forecasts after the history that led to them.

const BAND_KEYS = [
  ["median", "Median"],
  ["inner", "50% range"],
  ["outer", "90% range"],
];

const isFourthQuarter = ({ period }) => period.endsWith("Q4");

/** Draws the chart, and gives a function for its numbers. `yearly` keeps fourth quarters only. */
function drawFan(container, target, path, { years, earlier = [], yearly, ...options }) {
  const { chosen, threshold, format, ...size } = options;
  const step = target.annual || yearly ? 1 : 0.25;
  const { day, period: first } = path[0];
  const start = timeOf(first);
  const span = step === 1 ? Math.min(2 * years, REPORT.years_of_history) : years;
  const past = target
    .history(day === target.newest)
    .filter(({ period }) => timeOf(period) >= start - span && timeOf(period) < start)
    .filter((point) => !yearly || isFourthQuarter(point));
  const overlaid = earlier.filter(({ period }) => period <= path.at(-1).period);
  const later = path.map(({ period, outturn }) => ({ period, value: outturn }));
  const ends = path.flatMap(({ q05, q95 }) => [q05, q95]);
  const core = extentBesidePandemic([...past, ...later], ends);
  const earlierEnds = overlaid.flatMap(({ q05, q50, q95 }) => (chosen ? [q05, q50, q95] : q50));
  // A year's tick stands under its fourth quarter, where that is all there is of it.
  const placed = (points) =>
    yearly ? points.map((point) => ({ ...point, period: point.period.slice(0, 4) })) : points;
  const [from, to] = placed([path[0], path.at(-1)]).map(({ period }) => timeOf(period));
  const plot = new Plot(container, {
    title: `Fan chart of ${target.label} as of ${day}`,
    times: [from - span - step / 2, to + step / 2],
    values: padded(calmExtent(core, earlierEnds)),
    unit: target.unit,
    step,
    ...size,
  });

  // The fan opens from the last value, unless a gap or a value off the scale lies before it.
  const last = past.at(-1);
  const joins = last && isWithin(last.value, plot.values);
  const tip = joins && timeOf(last.period) + step === start;
  const point = tip && { ...last, ...Object.fromEntries(QUANTILES.map((q) => [q, last.value])) };
  plot.bands(placed(tip ? [point, ...path] : path));
  plot.outline(placed(overlaid), chosen ? ["q05", "q95", "q50"] : ["q50"]);
  if (known(threshold)) plot.level(threshold, "threshold");
  plot.line(placed(past), "history");
  plot.dots(placed(past), "history", chosen ? 2.5 : 0, format);
  plot.dots(placed(later), "outturn", chosen ? 4.5 : 3, format);
  plot.offScale(placed([...past, ...later]), format);
  if (chosen) plot.cursor(placed([chosen])[0].period, chosen.period);
  return () => [
    ...past.map(({ period, value }) => ({ period, history: format.forFile(value) })),
    ...[...path, ...overlaid].map((one) => ({ as_of: one.day, ...fileRow(one, format) })),
  ];
}
