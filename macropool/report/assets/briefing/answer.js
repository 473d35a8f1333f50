// The top of a target's page: what is forecast, in a sentence, a fan chart and a table.

function drawAnswer(view) {
  const { target, day, model } = view;
  put(byId("answer-title"), target.label, view.yearly && ", fourth quarters");
  const round = target.rounds.includes(day) && `, the round of ${quarterOf(day)}`;
  put(byId("edition"), "Forecast by ", named(model), ` as of ${dateWords(day)}`, round);
  put(byId("views"), viewLinks(view));
  put(byId("notices"), targetNotices(view));
  put(byId("sentence"), view.event && eventSentence(view.event, day), sentence(view));
}

/** Links to each way of looking at the target, and keeps the date and the question. */
function viewLinks({ target, day, yearly }) {
  const { root } = target;
  const quarterly = root.family.filter((one) => !one.annual);
  const annual = root.family.filter((one) => one.annual);
  const views = [...quarterly, ...annual].map((one) => ({ target: one, yearly: false }));
  if (!annual.length && yearView(root)) views.push(yearView(root));
  const title = (view) => {
    if (view.target.annual) return "Calendar year";
    const overYear = view.target.transform === "year_over_year";
    if (view.yearly) return overYear ? "Calendar year (Q4 over Q4)" : "Calendar year (Q4)";
    return overYear ? "Year over year" : "Quarter";
  };
  const link = (view) => {
    const href = linkTo(view.target, view.yearly, {
      ...(day !== target.newest && { as_of: day }),
      ...keptChoices("threshold", "side", "open"),
    });
    const current = view.target === target && view.yearly === yearly;
    return html("a", { href, "aria-current": current && "page" }, title(view));
  };
  return views.length > 1 && views.map(link);
}

function sentence({ target, day, chosen, format }) {
  const { period, q05, q50, q95, outturn } = chosen;
  const amount = (value) => withUnit(format(value), target.unit);
  const verb = day === target.newest && !known(outturn) ? "is" : "was";
  return [
    [`The central forecast for ${period} ${verb} `, bold(amount(q50))],
    [", with a 90% chance of a value between ", bold(amount(q05)), " and ", bold(amount(q95)), "."],
    known(outturn) && [" It came in at ", bold(amount(outturn)), `, ${verdict(chosen)}.`],
    !known(outturn) && day !== target.newest && awaited(target),
  ];
}

function awaited(target) {
  const last = target.periods.findLast((period) => known(target.outturn(period)));
  const reach = last ? `, and those end in ${last}` : "";
  return ` It has no outturn yet: forecasts are scored on the ${releaseWords(target.release)}${reach}.`;
}

function verdict({ q05, q95, outturn }) {
  if (outturn < q05) return "below that range";
  return outturn > q95 ? "above that range" : "inside that range";
}

function drawHeadlineFan(view) {
  const { target, day, path, before, against, earlier, chosen, threshold, format, yearly } = view;
  offer("against", [...before.toReversed(), "none"], against, (one) =>
    one === "none" ? "nothing" : dateWords(one),
  );
  byId("against").parentElement.hidden = !before.length;
  const container = put(byId("fan"));
  const rows = drawFan(container, target, path, {
    earlier,
    threshold,
    format,
    yearly,
    chosen,
    years: container.clientWidth < 420 ? 2 : 4,
    height: onPaper() ? 170 : clamp(container.clientWidth / 2.2, 260, 350),
    ticks: 6,
  });
  const release = day === target.newest ? "latest data" : releaseWords(target.release);
  container.append(
    legend(
      ["history", target.isRealTime(day) ? `History (${release})` : "History"],
      ...BAND_KEYS,
      earlier.length && ["earlier", `Outlook of ${dateWords(against)}: median and 90% range`],
      path.some(({ outturn }) => known(outturn)) && ["outturn", "What happened"],
      known(threshold) && ["threshold", "Threshold"],
    ),
  );
  const caption = `${yearly ? "fourth quarters, " : ""}outlook as of ${day}. ${byId("sentence").textContent}`;
  offerDownloads(container, target, "fan", caption, rows);
}

/** Gives a column for the survey's mean and for each rival's newest forecast. */
function otherColumns(target, day, format) {
  const others = target.others.filter((one) => one.day === day && known(one.value));
  return [...Map.groupBy(others, ({ name }) => name)].map(([name, rows]) => {
    const made = rows.map((one) => one.made_on).sort();
    return {
      title: [
        name === "survey" ? "Survey's mean" : name,
        html("small", {}, ` ${dateWords(made.at(-1))}`),
      ],
      cell: (row) => format(rows.find(({ period }) => period === row.period)?.value),
      style: "wide",
    };
  });
}

function drawHorizons(view) {
  const { target, day, path, earlier, against, horizon, format, threshold } = view;
  const range = (low, high) => (row) => rangeWords(row[low], row[high], format);
  const was = (row) => format(earlier.find(({ period }) => period === row.period)?.q50);
  const widening = (row) => target.detail("widening", day, row.horizon) - 1;
  const atBound = (row) => target.detail("beyond_bounds", day, row.horizon);
  const [widened, bounded] = [widening, atBound].map((of) => path.some((row) => of(row) >= 0.005));
  const columns = [
    {
      title: "Period",
      cell: (row) => [row.period, row.horizon < 0 && html("small", { class: "wide" }, " backcast")],
    },
    { title: "Median", cell: (row) => format(row.q50) },
    earlier.length && { title: `On ${dateWords(against)}`, cell: was, style: "wide" },
    { title: "Mean", cell: (row) => format(row.mean), style: "wide" },
    { title: "50% range", cell: range("q25", "q75"), style: "wide" },
    { title: "90% range", cell: range("q05", "q95") },
    ...otherColumns(target, day, format),
    widened && { title: "Widened by", cell: (row) => percent(widening(row)), style: "wide" },
    bounded && { title: "At a bound", cell: (row) => percent(atBound(row)), style: "wide" },
    known(threshold) && {
      title: `Chance ${questionWords(view)}`,
      cell: (row) => chanceText(view, row.horizon),
    },
    path.some(({ outturn }) => known(outturn)) && {
      title: "Outturn",
      cell: (row) => format(row.outturn),
    },
  ];
  const scored = target.rounds
    .map((one) => target.shown(one, 0))
    .findLast((one) => one?.day < day && known(one.outturn));
  const unscored = scored && timeOf(day) - timeOf(scored.day) > 1;
  const shortened = !(day in target.recent) && path.at(-1).horizon < target.horizons.at(-1);
  const explained = [
    shortened && "Of older rounds, this file holds only the nearer periods. ",
    widened &&
      "Widened by: what the pool added to its members' range on the side that it widened more, as a margin, after surprises and for stress in markets. ",
    widened && unscored && `It has learnt nothing since its last outturn, for ${scored.period}. `,
    bounded &&
      "At a bound: the chance that the members gave to values beyond a bound, which was moved onto it.",
  ];
  put(
    byId("horizons"),
    table(columns, path, (row) => ({ class: row.horizon === horizon && "chosen" })),
    (shortened || widened || bounded) && html("p", { class: "note wide" }, explained),
  );
}
