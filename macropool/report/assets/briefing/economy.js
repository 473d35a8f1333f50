// The opening screen: every target's newest outlook as a small fan, and the chance of each event.

const ECONOMY_ARRAYS = [
  ...["mean", ...QUANTILES].map((name) => `shown_${name}`),
  ...["outturn", "latest", "real_time"],
];
// Prices come first, then activity, and then rates. Other targets follow.
const USUAL_ORDER = [
  ..."prices core_consumption_prices core_prices consumption_prices deflator".split(" "),
  ..."output unemployment policy_rate short_rate long_rate".split(" "),
];
// A role gets no fan of its own if the economy has the other, whose fan says much the same.
const STOOD_IN_FOR = {
  deflator: "prices",
  consumption_prices: "prices",
  core_prices: "core_consumption_prices",
  short_rate: "policy_rate",
};
const MOST_ON_PAPER = 12;

const usualPlace = ({ role }) => [...USUAL_ORDER, role].indexOf(role);
const economyOf = ({ economy }) => economy ?? "other";
const ECONOMIES = [...new Set(TARGETS.map(economyOf))];
const ROOTS = TARGETS.filter((one) => one.root === one).sort(
  (a, b) => usualPlace(a) - usualPlace(b),
);
const rootsOf = (economy) => ROOTS.filter((one) => economyOf(one) === economy);
const economyLabel = (economy) => rootsOf(economy)[0].economy_label ?? "Other targets";

/** People speak of inflation and growth year over year, so that view stands for its target. */
const leadingView = (root) =>
  root.family.find((one) => one.transform === "year_over_year" && one.newest === root.newest) ??
  root;

function drawEconomy(economy) {
  const all = rootsOf(economy);
  const roots = onPaper() ? all.slice(0, MOST_ON_PAPER) : all;
  const days = [...new Set(roots.map(({ newest }) => newest))].sort();
  const others =
    days.length > 1 && `. Some targets' outlooks are older, from ${dateWords(days[0])}`;
  const more = roots.length < all.length && ` The first ${roots.length} of ${all.length} targets.`;
  const isNamed = ECONOMIES.length > 1 || economy !== "other";
  put(byId("economy-title"), "Economic outlook", isNamed && `: ${economyLabel(economy)}`);
  put(byId("economy-edition"), `As of ${dateWords(days.at(-1))}`, others, ".", more);
  const tab = (one) => {
    const attributes = {
      href: fragment({ economy: one }),
      "aria-current": one === economy && "page",
    };
    return html("a", attributes, economyLabel(one));
  };
  put(byId("economies"), ECONOMIES.length > 1 && ECONOMIES.map(tab));
  put(byId("economy-notices"), economyNotices(roots));
  put(byId("outlook"), outlookSentence(roots));

  const hasFan = ({ role }) => !roots.some((one) => one.role && one.role === STOOD_IN_FOR[role]);
  const cards = roots.flatMap((root) => [
    ...(hasFan(root) ? [fanCard(leadingView(root))] : []),
    ...eventsOf(root).map(eventCard),
  ]);
  put(
    byId("cards"),
    cards.map(({ card }) => card),
  );
  // The width is measured before any is drawn, since each measurement after a change lays the page out again.
  const width = cards[0].card.clientWidth;
  const height = onPaper() ? 96 : clamp(0.45 * width, 104, 220);
  for (const { draw } of cards) draw({ width, height, ticks: 3, top: 6, unit: "" });
  const happened = byId("cards").querySelector(".passed[d^=M]");
  put(
    byId("cards-legend"),
    cardKeys(
      byId("cards").querySelector("circle.outturn") && ["outturn", "What happened"],
      happened && ["passed", "The event then happened"],
    ),
  );
  drawPrints(rootsOf(economy)[0].economy_label);
  drawChanges(roots);
  drawYears(roots);
  drawScenarios(roots);
}

const cardKeys = (...more) =>
  legend(["history", "History"], ...BAND_KEYS, ["earlier", "Median of the last outlook"], ...more);

/** Says in words where prices, output, jobs and rates are heading, as far as the economy has them. */
function outlookSentence(roots) {
  const subjects = [
    ["inflation", "prices"],
    ["growth", "output"],
    ["unemployment", "unemployment"],
    ["the policy rate", "policy_rate"],
  ];
  const phrases = subjects.flatMap(([words, role]) => {
    const root = roots.find((one) => one.role === role);
    if (!root) return [];
    const target = leadingView(root);
    const path = target.path(target.newest);
    const { period, q50 } = yearAhead(target, path);
    return [
      { period, text: [`${words} at `, bold(withUnit(valueFormat(path)(q50), target.unit))] },
    ];
  });
  const periods = [...Map.groupBy(phrases, ({ period }) => period)];
  const [event] = roots.flatMap(eventsOf);
  return [
    periods.map(([period, own]) => [
      [`For ${period}, the central forecast has `, listed(own.map(({ text }) => text)), ". "],
    ]),
    event && [
      `The ${eventTitle(event).toLowerCase()} is `,
      bold(chanceWords(event.probabilities.at(-1))),
      ". ",
    ],
    html("small", {}, "Figures are medians, and brackets hold 90% ranges."),
  ];
}

function drawPrints(label) {
  const rows = REPORT.prints.filter((one) => one.economy_label === label);
  byId("prints").hidden = !rows.length;
  const format = (one) => valueFormat([one]);
  const columns = [
    { title: "Release", cell: (one) => titled(one.label) },
    {
      title: "Month",
      cell: ({ period }) => `${MONTHS[period.slice(5) - 1]}\u00a0${period.slice(0, 4)}`,
    },
    { title: "Median", cell: (one) => bold(withUnit(format(one)(one.q50), one.unit)) },
    { title: "90% range", cell: (one) => rangeWords(one.q05, one.q95, format(one)) },
    {
      title: "Over 12 months",
      cell: ({ twelve_months: rate }) => (known(rate) ? `${numberFormat(0.1, 1)(rate)}%` : MISSING),
    },
    { title: "As of", cell: (one) => dateWords(one.day), style: "wide" },
  ];
  section("prints").append(table(columns, rows));
}

function card(href, title, figure, remark) {
  const chart = html("div", { class: "plot" });
  const parts = [
    html("h3", {}, html("a", { href }, titled(title))),
    html("p", { class: "figure" }, figure),
  ];
  return [html("div", { class: "card" }, parts, note(remark), chart), chart];
}

function fanCard(target) {
  const day = target.newest;
  const path = target.path(day);
  const { period, model, q05, q50, q95 } = yearAhead(target, path);
  const format = valueFormat(path);
  const figure = [
    bold(withUnit(format(q50), target.unit)),
    ` in ${period} `,
    html("span", { class: "range" }, `(${rangeWords(q05, q95, format)})`),
  ];
  const remark = [
    [`As of ${dateWords(day)}`, model !== "headline" && [" by ", named(model)]],
    !target.isRealTime(day) && ", pseudo-real-time",
    isStale(target) && [" ", flag("stale")],
  ];
  const [element, chart] = card(linkTo(target), target.label, figure, remark);
  const draw = (size) => {
    const earlier = target.path(target.previous(day));
    const rows = drawFan(chart, target, path, { years: 2, earlier, format, ...size });
    const caption = `${element.querySelector(".figure").textContent}, as of ${day}`;
    offerDownloads(chart, target, "fan", caption, rows, cardKeys());
  };
  return { card: element, draw };
}

function eventCard(event) {
  const { target, days, probabilities } = event;
  const day = days.at(-1);
  const figure = [
    bold(chanceWords(probabilities.at(-1))),
    ` by ${target.periodAt(day, event.within)}`,
  ];
  if (days.length > 1) {
    const was = `(was ${chanceWords(probabilities.at(-2))})`;
    figure.push(" ", html("span", { class: "range" }, was));
  }
  const remark = [eventWords(event, day), isStale(target) && [" ", flag("stale")]];
  const href = linkTo(target, false, { event: event.event });
  const [element, chart] = card(href, eventTitle(event), figure, remark);
  return { card: element, draw: (size) => drawEventChart(chart, event, timeOf(day) - 4, size) };
}

/** Lists the medians for whole years, as a committee's own projections give them. */
function drawYears(roots) {
  const rows = roots.map(yearView).filter(Boolean);
  const latest = Math.max(...roots.map(({ newest }) => Math.floor(timeOf(newest))));
  const forecast = ({ target, yearly }, year) =>
    target.shownFor(target.newest, yearly ? `${year}Q4` : String(year));
  const years = [-1, 0, 1, 2]
    .map((ahead) => latest + ahead)
    .filter((year) => rows.some((row) => forecast(row, year)));
  byId("years").hidden = !years.length;
  const cell = (year) => (row) => {
    const [one, format] = [forecast(row, year), valueFormat(row.target.path(row.target.newest))];
    if (!one) return MISSING;
    return [bold(format(one.q50)), html("small", {}, ` ${rangeWords(one.q05, one.q95, format)}`)];
  };
  const name = ({ target, yearly }) =>
    html(
      "a",
      { href: linkTo(target, yearly) },
      titled(target.label),
      yearly && html("small", {}, " in Q4"),
    );
  const columns = [
    { title: "Target", cell: name },
    ...years.map((year) => ({ title: String(year), cell: cell(year) })),
  ];
  const shown = rows.filter((row) => years.some((year) => forecast(row, year)));
  const gaps = shown.some((row) => !years.every((year) => forecast(row, year)));
  const dash = gaps && " A dash marks a year that is already known, or too far ahead.";
  section("years", "The median and the 90% range.", dash).append(table(columns, shown));
}

/** Gives a target of calendar years, or else the fourth quarters of one whose values speak for a year. */
function yearView(root) {
  const annual = root.family.find((one) => one.annual);
  if (annual) return { target: annual, yearly: false };
  const target = leadingView(root);
  const fits = ["level", "year_over_year"].includes(target.transform);
  return fits && { target, yearly: true };
}
