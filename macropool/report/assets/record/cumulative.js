// When each model won or lost against a benchmark.

const SCORES = new Map([
  ["crps", "CRPS"],
  ["log_score", "Log score"],
]);

function drawCumulative(view) {
  const {
    target,
    origin,
    scored: horizon,
    model,
    standings,
    score,
    benchmark,
    rival,
    pandemic,
  } = view;
  const names = standings.map((row) => row.model).sort();
  const others = names.filter((name) => name !== benchmark);
  byId("cumulative").querySelector(".options").hidden = !others.length;
  if (!names.length) return section("cumulative", NO_SCORES);
  if (!others.length) return section("cumulative", "This needs two models with scores.");
  const isPandemic = (one) => inPandemic(one) || inPandemic(target.periodAt(one, horizon));
  const hasPandemic = target.origins.some(isPandemic);
  offer("score", [...SCORES.keys()], score, (name) => SCORES.get(name));
  offer("benchmark", names, benchmark);
  offer("rival", others, rival);
  byId("pandemic").checked = pandemic;
  byId("pandemic").parentElement.hidden = !hasPandemic;

  const counts = (one) => pandemic || !isPandemic(one);
  const paths = new Map(others.map((name) => [name, runningDifference(view, name, counts)]));
  const featured = [...new Set([model, rival])].filter((name) => paths.get(name)?.length);
  if (!featured.length) return section("cumulative", "These models share no scored round here.");
  const values = (names) => names.flatMap((name) => paths.get(name).map(({ value }) => value));
  const body = section(
    "cumulative",
    ["The running sum of each model's score less that of ", named(benchmark)],
    `, ${target.horizonWords(horizon)}. A falling line is beating the benchmark.`,
    hasPandemic && !pandemic && ` Forecasts made in or for ${REPORT.pandemic} are left out.`,
  );
  const plot = new Plot(body, {
    title: `Cumulative ${SCORES.get(score)} against ${benchmark}`,
    height: 300,
    times: originSpan(target),
    values: padded(calmExtent([0, ...values(featured)], values(others))),
    unit: `${SCORES.get(score)} difference`,
  });
  for (const [name, path] of paths) plot.line(path, "other").append(svg("title", {}, name));
  const style = (name) => (name === model ? "first" : "second");
  for (const name of featured.toReversed()) plot.line(paths.get(name), style(name));
  plot.cursor(origin, "");
  opensOrigins(plot.root, target, plot.x);
  const size = Math.max(-plot.values[0], plot.values[1]);
  const total = (name) => numberFormat(size / 200, size)(paths.get(name).at(-1).value);
  body.append(
    legend(
      ...featured.map((name) => [style(name), [named(name), `: ${total(name)}`]]),
      others.length > featured.length && ["other", "Other models, which may run off the chart"],
    ),
  );
  const row = (name) => (point) => ({
    origin: point.period,
    model: name,
    difference: roundTo(point.value, roundStep(size / 5000)),
  });
  offerDownloads(body, target, "cumulative", `cumulative ${score} against ${benchmark}`, () =>
    others.flatMap((name) => paths.get(name).map(row(name))),
  );
}

function runningDifference({ target, scored: horizon, score, benchmark }, model, counts) {
  const loss = (name, origin) => target.value(score, name, origin, horizon);
  let sum = 0;
  return target.origins.flatMap((period) => {
    const difference = loss(model, period) - loss(benchmark, period);
    if (!known(difference)) return [];
    if (counts(period)) sum += difference;
    return { period, value: sum };
  });
}
