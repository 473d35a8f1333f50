// Every member's and pool's forecast of one period, side by side.

function drawModels({ target, detailed: { day, horizon }, model, format }) {
  const chosen = target.shown(day, horizon);
  const all = target.models
    .map((name) => (name === chosen?.model ? chosen : target.forecast(name, day, horizon)))
    .filter(Boolean);
  if (!all.length) return section("models", "No model in this outlook has this horizon.");
  all.sort((a, b) => (b.model === model) - (a.model === model) || a.q50 - b.q50);
  const ofKind = (kind) => all.filter((one) => target.kind(one.model) === kind);
  const [members, rivals, pools] = ["member", "rival", "pool"].map(ofKind);
  const [lowest, highest] = extent(members.map(({ q50 }) => q50));
  const amount = (value) => withUnit(format(value), target.unit);
  const body = section(
    "models",
    `As of ${dateWords(day)}. A member is a single model or survey, and a pool combines members. `,
    members.length > 1 && [
      [
        `For ${all[0].period}, the ${members.length} members' medians run from `,
        bold(amount(lowest)),
      ],
      [" to ", bold(amount(highest)), "."],
    ],
  );

  // One wild model must not squeeze the rest, so a bar may run off the side.
  const anchor = chosen ?? all[0];
  const ends = [anchor.outturn, ...all.flatMap(({ q05, q50, q95 }) => [q05, q50, q95])];
  const core = calmExtent(
    [anchor.q05, anchor.q95],
    all.map(({ q50 }) => q50),
    4,
  );
  const range = padded(calmExtent(core, ends, 1.5), 0.04);
  const digits = Math.max(...ends.map((value) => format(value).length));
  body.style.setProperty("--digits", `${0.55 * digits}rem`);
  const { axis, bar } = rangeBars(range, 0.45 * body.clientWidth);
  const group = (title, rows) => {
    const columns = [
      { title, cell: (row) => modelName(row.model) },
      { title: axis(), cell: bar, style: "bars" },
      { title: "Median", cell: (row) => format(row.q50) },
      {
        title: "90% range",
        cell: (row) => rangeWords(row.q05, row.q95, format),
        style: "wide",
      },
    ];
    return (
      rows.length && table(columns, rows, (row) => ({ class: row.model === model && "chosen" }))
    );
  };
  const outturn = [
    "What happened: ",
    amount(anchor.outturn),
    !isWithin(anchor.outturn, range) && ", off the scale",
  ];
  put(
    body,
    [group("Members", members), group("Rivals", rivals), group("Pools", pools)],
    legend(...BAND_KEYS, known(anchor.outturn) && ["happened", outturn]),
    !(day in target.recent) && note("For older rounds the report keeps only the chief pools."),
  );
  const row = (one) => ({
    model: one.model,
    kind: target.kind(one.model),
    ...fileRow(one, format),
  });
  offerDownloads(body, target, "members", `forecasts of ${anchor.period} as of ${day}`, () =>
    all.map(row),
  );
}

/** Gives an axis and the bars below it. They are placed in percent, so they fill any cell. */
function rangeBars(range, width) {
  const ticks = fittedTicks(range, width);
  const x = (value) => linear(range, [0, 100])(clamp(value, ...range));
  const mark = (style, from, to = from) =>
    html("i", { class: style, style: `left:${x(from)}%;width:${x(to) - x(from)}%` });
  const bar = ({ q05, q25, q50, q75, q95, outturn }) => [
    ticks.map(({ value }) => mark("rule", value)),
    [mark("outer", q05, q95), mark("inner", q25, q75), isWithin(q50, range) && mark("median", q50)],
    [q05 < range[0] && mark("beyond low", q05), q95 > range[1] && mark("beyond high", q95)],
    isWithin(outturn, range) && mark("happened", outturn),
  ];
  const label = ({ value, text }) => html("span", { style: `left:${x(value)}%` }, text);
  return { axis: () => ticks.map(label), bar };
}
