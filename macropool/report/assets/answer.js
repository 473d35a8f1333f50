// The top of the page: what is forecast, in a sentence, a fan chart and a table.

function drawAnswer(view) {
  const { target, origin, model } = view;
  document.title = `${target.label}: forecast from ${origin}`;
  put(byId("answer-title"), target.label);
  const closed = target.closedOn(origin);
  const age = ageOf(closed);
  put(
    byId("edition"),
    [`Forecast from ${origin} by `, named(model), `, on data to ${dateWords(closed)}`],
    origin === target.newest_origin && !age.stale && ` (${age.words})`,
  );
  put(byId("notices"), notices(view));
  put(byId("sentence"), sentence(view));
}

function notices({ target, origin, horizon, model }) {
  const notice = (style, ...text) => html("p", { class: `notice ${style}` }, text);
  const newest = origin === target.newest_origin;
  const age = ageOf(target.as_of);
  const back = html(
    "a",
    { href: fragment({ target: target.target, horizon }) },
    "Go to the newest",
  );
  return [
    newest &&
      age.stale &&
      notice("warning", bold("Stale."), ` This is the newest round, but it is ${age.words}.`),
    !newest &&
      notice("", bold("A past forecast."), ` The newest is from ${target.newest_origin}. `, back),
    !target.isRealTime(origin) &&
      notice("", bold("Pseudo-real-time."), " It rests on data as revised later."),
    model !== "headline" &&
      notice("", bold("No headline pool."), " This round shows ", named(model), " in its place."),
  ];
}

function sentence({ target, origin, horizon, chosen, format }) {
  if (!chosen) return `This round has no forecast for ${target.periodAt(origin, horizon)}.`;
  const { period, q05, q50, q95, outturn } = chosen;
  const amount = (value) => withUnit(format(value), target.unit);
  const verb = origin === target.newest_origin && !known(outturn) ? "is" : "was";
  return [
    [`The central forecast for ${period} ${verb} `, bold(amount(q50))],
    [", with a 90% chance of a value between ", bold(amount(q05)), " and ", bold(amount(q95)), "."],
    known(outturn) && [" It came in at ", bold(amount(outturn)), `, ${verdict(chosen)}.`],
  ];
}

function verdict({ q05, q95, outturn }) {
  if (outturn < q05) return "below that range";
  return outturn > q95 ? "above that range" : "inside that range";
}

function drawHeadlineFan({ target, origin, path, chosen, threshold }) {
  const container = put(byId("fan"));
  const narrow = container.clientWidth < 420;
  const size = {
    years: narrow ? 2 : 4,
    height: clamp(container.clientWidth / 2, 260, 340),
    ticks: 6,
  };
  drawFan(container, target, path, { ...size, chosen: chosen ?? path[0], threshold });
  container.append(
    legend(
      [
        "history",
        target.isRealTime(origin) ? `History (${releaseWords(target.release)})` : "History",
      ],
      ...BAND_KEYS,
      path.some(({ outturn }) => known(outturn)) && ["outturn", "What happened"],
      known(threshold) && ["threshold", "Threshold"],
    ),
  );
}

function drawHorizons(view) {
  const { target, path, horizon, format, side, threshold } = view;
  const range = (low, high) => (row) => `${format(row[low])} to ${format(row[high])}`;
  const columns = [
    { title: "Period", cell: (row) => row.period },
    { title: "Median", cell: (row) => format(row.q50) },
    { title: "50% range", cell: range("q25", "q75"), style: "wide" },
    { title: "90% range", cell: range("q05", "q95") },
    known(threshold) && {
      title: `Chance ${side} ${withUnit(exactText(threshold).replace("-", "−"), target.unit)}`,
      cell: (row) => chanceText(view, row.horizon),
    },
    path.some(({ outturn }) => known(outturn)) && {
      title: "Outturn",
      cell: (row) => format(row.outturn),
    },
  ];
  put(
    byId("horizons"),
    table(columns, path, (row) => ({ class: row.horizon === horizon && "chosen" })),
    corrections(view),
  );
}

/** Says what was done to the weighted pool of the members, period by period. */
function corrections({ target, origin, path }) {
  const listed = (name, none) =>
    path
      .map(({ period, horizon }) => [period, target.detail(name, origin, horizon) - none])
      .filter(([, share]) => share >= 0.005)
      .map(([period, share]) => `${percent(share)} for ${period}`)
      .join(", ");
  const [widened, moved] = [listed("widening", 1), listed("beyond_bounds", 0)];
  if (!widened && !moved) return null;
  return note(
    widened && `After recent surprises, the 90% range was widened by ${widened}. `,
    moved && `The chance of a value beyond a bound was moved to that bound: ${moved}.`,
  );
}
