// The chance of an event, such as a recession, through time.

const eventsOf = (root) =>
  root.family.flatMap((target) => target.events.map((one) => ({ ...one, target })));

/** On its own economy's page, ea_recession is just a recession. */
function eventTitle({ event, target }) {
  const own = event.startsWith(`${target.economy}_`)
    ? event.slice(target.economy.length + 1)
    : event;
  return `Chance of ${own.replaceAll("_", " ")}`;
}

function eventWords({ target, above, below, consecutive, within, ongoing }, day) {
  const limits = Object.entries({ above, below }).filter(([, threshold]) => known(threshold));
  const where = limits.map(([side, threshold]) => questionWords({ target, side, threshold }));
  const { periodName } = target;
  const run = consecutive > 1 ? `${consecutive} ${periodName}s in a row` : `any ${periodName}`;
  const [first, last] = [0, within].map((horizon) => target.periodAt(day, horizon));
  const begun = ongoing && consecutive > 1 ? ", counting a run that has already begun" : "";
  return `${target.label} ${where.join(" and ")} in ${run}, from ${first} to ${last}${begun}`;
}

/** An event's card leads to its target's page, which then opens with the card's own number. */
function eventSentence(event, day) {
  const place = event.days.findLastIndex((one) => one <= day);
  const chance = place >= 0 && bold(chanceWords(event.probabilities[place]));
  return (
    chance && [`${eventTitle(event)}: `, chance, `, for ${eventWords(event, event.days[place])}. `]
  );
}

function drawEvents({ target, day }) {
  const events = eventsOf(target.root);
  byId("events").hidden = !events.length;
  if (byId("events").hidden) return;
  put(byId("events-title"), events.length === 1 ? eventTitle(events[0]) : "Chances of events");
  const body = section("events");
  for (const event of events) {
    const { days, probabilities, base_rate, n, brier, base_rate_brier } = event;
    const place = Math.max(
      days.findLastIndex((one) => one <= day),
      0,
    );
    const chart = html("div", {});
    const threeDecimals = numberFormat(0.001, 1);
    const lead = [
      [`${eventWords(event, days[place])}: `, bold(chanceWords(probabilities[place]))],
      ` as of ${dateWords(days[place])}. `,
      event.event === "recession" && "That is not the NBER's dating. ",
      known(base_rate) && `Its base rate, over all such spans to date, is ${percent(base_rate)}. `,
      n &&
        `Over ${counted(n, "outlook")} the Brier score is ${threeDecimals(brier)}, against ${threeDecimals(base_rate_brier)} for the base rate; lower is better.`,
    ];
    body.append(html("p", { class: "lead" }, lead), chart);
    const size = { height: onPaper() ? 115 : 220 };
    drawEventChart(chart, event, -Infinity, size, eventKeys(event)).cursor(day, "");
  }
}

const eventKeys = ({ target }) =>
  legend(
    ["first", "Chance, by the date of the forecast"],
    ["passed", `It then happened, by the ${releaseWords(target.release)}`],
  );

function drawEventChart(container, event, since, size, keys) {
  const { target, days, probabilities, outcomes } = event;
  const points = days
    .map((day, i) => ({ period: day, value: 100 * probabilities[i], outcome: outcomes[i] }))
    .filter(({ period }) => timeOf(period) >= since);
  const [first, last] = [points[0], points.at(-1)].map(({ period }) => timeOf(period));
  const top = clamp(1.1 * Math.max(...points.map(({ value }) => value)), 30, 100);
  const plot = chancePlot(container, eventTitle(event), [first - 0.15, last + 0.15], top, size);
  const happened = points.filter(({ outcome }) => outcome).map(({ period }) => quarterOf(period));
  plot.shade([...new Set(happened)]);
  plot.line(points, "first");
  if (keys) container.append(keys);
  const rows = () =>
    points.map(({ period, value, outcome }) => ({
      as_of: period,
      chance: shareForFile(value / 100),
      outcome,
    }));
  const caption = `${eventTitle(event).toLowerCase()}, ${chanceWords(probabilities.at(-1))} as of ${days.at(-1)}`;
  offerDownloads(container, target, event.event, caption, rows, !keys && eventKeys(event));
  return plot;
}
