// The forecast of the current period from outlook to outlook, with the releases that moved it.

function drawNowcast({ target, day, horizon, format }) {
  const period = target.periodAt(day, Math.min(horizon, 0));
  put(byId("nowcast-title"), `The nowcast of ${period}`);
  if (!(day in target.recent)) {
    return section(
      "nowcast",
      "The report has the outlooks between rounds for recent quarters only.",
    );
  }
  const all = Object.keys(target.recent).map((one) => target.shownFor(one, period));
  const steps = all
    .map((one, i) => one && { ...one, change: one.mean - all[i - 1]?.mean })
    .filter((one) => one && one.horizon <= (target.annual ? 0 : 1));
  if (!steps.length) return section("nowcast", "No outlook has a forecast of this period.");
  const fine = valueFormat(target.path(day), 10);
  const now = steps.findLast((one) => one.day <= day) ?? steps[0];
  const amount = (value) => withUnit(fine(value), target.unit);
  const body = section(
    "nowcast",
    [`On ${dateWords(now.day)} the mean was `, bold(amount(now.mean))],
    now !== steps[0] && `, against ${amount(steps[0].mean)} on ${dateWords(steps[0].day)}`,
    known(now.outturn) ? `. It came in at ${amount(now.outturn)}.` : ".",
  );
  const chart = html("div", {});
  body.append(html("div", { class: "pair" }, chart, nowcastTable(target, steps, now, fine)));

  const points = steps.map((one) => ({ ...one, period: one.day, value: one.mean }));
  const [first, last] = [steps[0], steps.at(-1)].map((one) => timeOf(one.day));
  const plot = new Plot(chart, {
    title: `Forecasts of ${period} by date`,
    height: onPaper() ? 135 : 260,
    times: [first - 0.04, Math.max(last, first + 0.15) + 0.04],
    values: padded(
      extent([now.outturn, ...steps.flatMap(({ q25, mean, q75 }) => [q25, mean, q75])]),
    ),
    unit: target.unit,
    step: Infinity,
  });
  // Beside the 90% range, the moves would be too small to see.
  plot.bands(points, { centre: "mean", outer: false });
  if (known(now.outturn)) plot.level(now.outturn, "line happened");
  plot.dots(points, "step", steps.length > 20 ? 2 : 3.5, fine);
  plot.cursor(now.day, dateWords(now.day));
  chart.append(
    legend(
      ["median", "Mean"],
      ["inner", "50% range"],
      known(now.outturn) && ["happened", "What happened"],
    ),
  );
  body.append(...componentTables(target, now, fine));
  const releases = (one) => reasons(target, one, fine).join("; ");
  offerDownloads(chart, target, "nowcast", `the nowcast of ${period}`, () =>
    steps.map((one) => ({ as_of: one.day, ...fileRow(one, format), releases: releases(one) })),
  );
}

/** Gives a table for each member that adds the period up from parts, such as GDP's components. */
function componentTables({ components }, { day, period }, fine) {
  const own = components.filter((one) => one.day === day && one.period === period);
  return [...Map.groupBy(own, ({ model }) => model)].map(([model, parts]) => {
    const sum = parts.reduce((total, one) => total + one.contribution, 0);
    const columns = [
      { title: "Component", cell: (one) => capitalized(one.component.replaceAll("_", " ")) },
      { title: "Contribution", cell: (one) => signed(one.contribution, fine) },
    ];
    const lead = note("The member ", named(model), ` adds these up to ${fine(sum)}.`);
    return html("div", { class: "components" }, lead, table(columns, parts));
  });
}

/** Of many outlooks, the table lists the chosen one and those that moved most, newest first. */
function nowcastTable(target, steps, now, fine) {
  const most = onPaper() ? 5 : 8;
  const size = (one) => (one === now ? Number.MAX_VALUE : Math.abs(one.change) || 0);
  const largest = steps.toSorted((a, b) => size(b) - size(a)).slice(0, most);
  const columns = [
    { title: "As of", cell: (one) => dateWords(one.day), style: "day" },
    { title: "Mean", cell: (one) => fine(one.mean) },
    { title: "Change", cell: (one) => signed(one.change, fine) },
    { title: "What came out", cell: (one) => reasonList(target, one, fine), style: "words why" },
  ];
  const rows = steps.filter((one) => largest.includes(one)).reverse();
  return html(
    "div",
    {},
    table(columns, rows, (one) => ({ class: one === now && "chosen" })),
    steps.length > most && note(`The ${most} of ${steps.length} outlooks that matter most.`),
  );
}
