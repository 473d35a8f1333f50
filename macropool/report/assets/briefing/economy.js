// The opening screen: every target's newest outlook as a small fan, and the chance of each event.

const ECONOMY_ARRAYS = [
  ...["mean", ...QUANTILES].map((name) => `shown_${name}`),
  ...["outturn", "latest", "real_time"],
];
// Prices fill the first row, and activity and rates the second. Other targets follow.
const USUAL_ORDER = "cpi core_cpi pce core_pce inflation gdp unemployment tbill tbond".split(" ");
const MOST_ON_PAPER = 12;

const usualPlace = ({ target }) => [...USUAL_ORDER, target].indexOf(target);
const ECONOMIES = [...new Set(TARGETS.map((one) => one.economy_label))];
const economyPlace = (one) => ECONOMIES.indexOf(one.economy_label);
const ROOTS = TARGETS.filter((one) => one.root === one).sort(
  (a, b) => economyPlace(a) - economyPlace(b) || usualPlace(a) - usualPlace(b),
);

/** Gives the name of the economy whose targets start with this one, if there are several. */
const headingOf = (root) =>
  ECONOMIES.length > 1 &&
  root === ROOTS.find((one) => one.economy_label === root.economy_label) &&
  (root.economy_label ?? "Other targets");

/** People speak of inflation and growth year over year, so that view stands for its target. */
const leadingView = (root) =>
  root.family.find((one) => one.transform === "year_over_year" && one.newest === root.newest) ??
  root;

function drawEconomy() {
  const roots = onPaper() ? ROOTS.slice(0, MOST_ON_PAPER) : ROOTS;
  const days = [...new Set(roots.map(({ newest }) => newest))].sort();
  const others =
    days.length > 1 && `. Some targets' outlooks are older, from ${dateWords(days[0])}`;
  const more =
    roots.length < ROOTS.length && ` The first ${roots.length} of ${ROOTS.length} targets.`;
  put(byId("economy-edition"), `As of ${dateWords(days.at(-1))}`, others, ".", more);
  put(byId("economy-notices"), economyNotices(roots));

  const cards = roots.flatMap((root) => [
    { ...fanCard(leadingView(root)), heading: headingOf(root) },
    ...eventsOf(root).map(eventCard),
  ]);
  put(
    byId("cards"),
    cards.map(({ card, heading }) => [heading && html("h2", {}, heading), card]),
  );
  // The width is measured before any is drawn, since each measurement after a change lays the page out again.
  const width = cards[0].card.clientWidth;
  const height = onPaper() ? 96 : clamp(0.45 * width, 104, 220);
  for (const { draw } of cards) draw({ width, height, ticks: 3, top: 6, unit: "" });
  put(
    byId("cards-legend"),
    legend(
      ["history", "History"],
      ...BAND_KEYS,
      ["earlier", "Median of the last outlook"],
      byId("cards").querySelector(".passed[d^=M]") && ["passed", "The event then happened"],
    ),
  );
  drawChanges(roots);
  drawYears(roots);
  drawScenarios(roots);
}

function card(target, title, figure, remark) {
  const chart = html("div", { class: "plot" });
  const parts = [
    html("h3", {}, html("a", { href: linkTo(target) }, titled(title))),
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
  const [element, chart] = card(target, target.label, figure, remark);
  const draw = (size) => {
    const earlier = target.path(target.previous(day));
    const rows = drawFan(chart, target, path, { years: 2, earlier, format, ...size });
    offerDownloads(chart, target, "fan", `outlook as of ${day}`, rows);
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
  const remark = [`As of ${dateWords(day)}`, isStale(target) && [" ", flag("stale")]];
  const [element, chart] = card(target, eventTitle(event), figure, remark);
  const link = element.querySelector("a");
  link.title = capitalized(eventWords(event, day));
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
