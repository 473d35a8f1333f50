// The chance of passing the reader's threshold, in every outlook so far.

function drawRisk(view) {
  const { target, day, horizon, chosen, yearly, side, threshold } = view;
  if (!known(threshold)) return section("risk", "Type a threshold above.");
  const points = target.days
    .map((one) => (yearly ? target.shownFor(one, chosen.period) : target.shown(one, horizon)))
    .filter(Boolean)
    .map((one) => ({ ...one, chance: chanceOf(view, one.day, one.horizon) }));
  const now = points.find((one) => one.day === day);
  const rounds = points.filter((one) => target.rounds.includes(one.day));
  const mean = rounds.reduce((sum, one) => sum + one.chance, 0) / rounds.length;
  const passed = ({ outturn }) => (side === "below" ? outturn < threshold : outturn > threshold);
  const when = yearly ? ` in ${chosen.period}` : `, ${target.horizonWords(horizon)}`;
  const question = `a value ${questionWords(view)}${when}`;
  const body = section(
    "risk",
    [`The chance of ${question}: `, bold(chanceWords(now.chance)), ` on ${dateWords(day)}`],
    rounds.length > 4 && `, and ${chanceWords(mean)} on average since ${quarterOf(rounds[0].day)}`,
    ".",
  );
  const [first, last] = [points[0], points.at(-1)].map((one) => timeOf(one.day));
  const plot = chancePlot(body, `Chance of ${question}`, [first - 0.15, last + 0.15], 100, {
    height: onPaper() ? 115 : 230,
  });
  const happened = rounds.filter(passed);
  const settled = rounds.findLast(({ outturn }) => known(outturn));
  plot.shade(happened.map((one) => quarterOf(one.day)));
  plot.line(
    points.map((one) => ({ period: one.day, value: 100 * one.chance })),
    "first",
  );
  plot.cursor(day, "");
  if (rounds.length) opensOrigins(plot.root, target, (time) => plot.x(time + 0.125));
  body.append(
    legend(
      ["first", "Chance, by the date of the forecast"],
      happened.length && [
        "passed",
        `The value did turn out ${questionWords(view)} (outturns to ${settled.period})`,
      ],
    ),
  );
  offerDownloads(body, target, "chance", `chance of ${question}`, () =>
    points.map((one) => ({
      as_of: one.day,
      period: one.period,
      chance: shareForFile(one.chance),
      outturn: view.format.forFile(one.outturn),
    })),
  );
}

/** Rounds lie a little more or less than a quarter apart, and the line must not break there. */
function chancePlot(container, title, times, top, size) {
  const values = [-0.02 * top, 1.02 * top];
  return new Plot(container, { title, times, values, unit: "%", step: 0.4, ticks: 4, ...size });
}
