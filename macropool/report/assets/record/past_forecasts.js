// Every past forecast at one horizon, against its outturn.

function drawPastForecasts({ target, origin, scored: horizon, model, format }) {
  const forecasts = target.origins
    .map((one) => ({ ...target.shown(one, horizon), origin: one }))
    .filter((one) => one.model === model);
  const settled = forecasts.filter(({ outturn }) => known(outturn));
  if (!settled.length) return section("record", "No forecast at this horizon has an outturn yet.");
  const missed = ({ q05, q95, outturn }) => outturn < q05 || outturn > q95;
  const held = settled.filter((one) => !missed(one));
  const body = section(
    "record",
    ["The 90% range of ", named(model), `, ${target.horizonWords(horizon)}, held the outturn `],
    [
      bold(`${held.length} times out of ${settled.length}`),
      ` (${percent(held.length / settled.length)}).`,
    ],
  );

  if (onPaper()) return;

  // Rounds that follow the pandemic's values can be as wild as those values.
  const followsPandemic = (one) =>
    inPandemic(one.origin) || inPandemic(target.periodAt(one.origin, -1));
  const ends = forecasts
    .filter((one) => !followsPandemic(one))
    .flatMap(({ q05, q95 }) => [q05, q95]);
  const outturns = settled.map(({ period, outturn }) => ({ period, value: outturn }));
  // Four rounds forecast each calendar year, so these stand at their origins instead.
  const ahead = target.annual ? 0 : horizon / 4;
  const placed = (list) =>
    list.map((one) => ({
      ...one,
      period: target.annual ? one.origin : one.period,
      value: one.outturn,
    }));
  const plot = new Plot(body, {
    title: `Forecasts of ${target.label} and their outturns`,
    height: clamp(body.clientWidth / 4, 220, 280),
    times: originSpan(target).map((time) => time + ahead),
    values: padded(extentBesidePandemic(outturns, ends), 0.04),
    unit: target.unit,
  });
  const radius = clamp((plot.right - plot.left) / target.origins.length / 2, 1.3, 3);
  plot.bands(placed(forecasts));
  plot.dots(placed(held), "history", radius, format);
  plot.dots(placed(settled.filter(missed)), "miss", radius + 1, format);
  plot.offScale(placed(settled), format);
  plot.cursor(target.annual ? origin : target.periodAt(origin, horizon));
  opensOrigins(plot.root, target, (time) => plot.x(time + ahead));
  body.append(
    legend(...BAND_KEYS, ["dot", "Outturn"], ["miss", "Outturn outside the range"]),
    note(
      `Each forecast stands at ${target.annual ? "its origin" : "the quarter that it was for"}.`,
      html("span", { class: "on-screen" }, " Click the chart to open one."),
    ),
  );
  offerDownloads(body, target, "record", `past forecasts, horizon ${horizon}`, () =>
    forecasts.map((one) => ({ origin: one.origin, ...fileRow(one, format) })),
  );
}

/** A click on a chart over origins asks for the nearest one, as the list of dates would. */
function opensOrigins(chart, target, x) {
  chart.classList.add("pickable");
  chart.addEventListener("click", ({ clientX }) => {
    const away = (origin) =>
      Math.abs(x(timeOf(origin)) + chart.getBoundingClientRect().x - clientX);
    choose("as_of", target.dayOf(target.origins.reduce((a, b) => (away(b) < away(a) ? b : a))));
  });
}
