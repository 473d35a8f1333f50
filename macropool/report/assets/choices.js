// The reader's choices. They live in the URL's fragment, so that a link shows the same page.

/** Gives the first wish that can be met, or else the first value. */
const among = (values, ...wishes) => wishes.find((wish) => values.includes(wish)) ?? values[0];

const namedTarget = (choices) => TARGETS.find(({ target }) => target === choices.get("target"));

/** The page opens on an economy, unless it has just one chart or a link chooses a forecast. */
function showsEconomy(choices) {
  const asksMore = [...choices.keys()].some((name) => !["economy", "open"].includes(name));
  return hasEconomy() && (choices.has("target") ? !namedTarget(choices) : !asksMore);
}
const hasEconomy = () =>
  ROOTS.length > 1 || eventsOf(ROOTS[0]).length > 0 || ROOTS[0].scenarios.length > 0;

const chosenTarget = (choices) => namedTarget(choices) ?? TARGETS[0];

/** Gives those of the reader's choices that a link to another view keeps. */
const keptChoices = (...names) =>
  Object.fromEntries(names.filter((name) => choices.has(name)).map((n) => [n, choices.get(n)]));

/** Gives the outlook that stood on the day `as_of`, or the round of `origin`, or else the newest. */
function chosenDay(target, choices) {
  const asked = choices.get("as_of") ?? "";
  const standing = /^\d{4}-\d\d-\d\d$/.test(asked) && target.days.findLast((day) => day <= asked);
  return standing || (target.dayOf(choices.get("origin")) ?? target.newest);
}

/** Gives what the sections draw. A choice that the target cannot meet gives way to the default. */
function viewOf(choices) {
  const target = chosenTarget(choices);
  const day = chosenDay(target, choices);
  const whole = target.path(day);
  const yearly = choices.get("quarters") === "4" && whole.some(isFourthQuarter);
  const kept = (path) => (yearly ? path.filter(isFourthQuarter) : path);
  const path = kept(whole);
  const horizons = path.map((one) => one.horizon);
  const nextYear = yearly && path.find(({ horizon }) => horizon >= 4);
  const usual = (nextYear || yearAhead(target, path)).horizon;
  const pinned = path.find(({ period }) => period === choices.get("period"))?.horizon;
  const horizon = among(horizons, pinned, Number.parseInt(choices.get("horizon")), usual);
  const chosen = path.find((forecast) => forecast.horizon === horizon);
  const before = target.days.filter((one) => one < day).slice(-12);
  const against = among([...before.toReversed(), "none"], choices.get("against"));
  const question = startingQuestion(target, chosen);
  const typed = choices.get("threshold") ?? exactText(question.threshold);
  const model = target.shownModel(day);
  return {
    target,
    day,
    yearly,
    horizons,
    horizon,
    model,
    path,
    chosen,
    before,
    against,
    typed,
    event: eventsOf(target.root).find(({ event }) => event === choices.get("event")),
    ...recordView(choices, target, day, horizon),
    earlier: kept(target.path(against)),
    format: valueFormat(whole),
    threshold: typedNumber(typed),
    side: among(["above", "below"], choices.get("side"), question.side),
  };
}

/** Scores and weights are those of rounds, at the nearest horizon that rounds have. */
function recordView(choices, target, day, horizon) {
  const model = target.shownModel(day);
  const round = target.rounds.findLast((one) => one <= day) ?? target.rounds[0] ?? day;
  const scored = clamp(horizon, 0, 4);
  const standings = target.standings(scored);
  const names = standings.map((row) => row.model);
  const benchmark = among(names.toReversed(), choices.get("benchmark"), YARDSTICK);
  const others = names.filter((name) => name !== benchmark);
  const [rival, member] = ["rival", "member"].map((kind) =>
    others.find((name) => target.kind(name) === kind),
  );
  return {
    origin: quarterOf(round),
    scored,
    standings,
    benchmark,
    detailed: day === target.newest ? { day, horizon } : { day: round, horizon: scored },
    pool: among(target.weighted_pools, choices.get("pool"), model),
    spread: among(target.spread_pools, choices.get("spread"), "linear.equal", model),
    score: among([...SCORES.keys()], choices.get("score")),
    sample: among([...SAMPLES.keys()], choices.get("sample")),
    rival: among(others, choices.get("rival"), rival, member),
    pandemic: choices.get("pandemic") === "true",
  };
}

function drawControls({ target, day, horizon, horizons }, economy) {
  const labels = new Map(ROOTS.map((one) => [one.target, one.label]));
  const names = hasEconomy() ? ["", ...labels.keys()] : [...labels.keys()];
  offer(
    "target",
    names,
    economy ? "" : target.root.target,
    (name) => labels.get(name) ?? "The whole economy",
  );
  if (ECONOMIES.length > 1) groupByEconomy(byId("target"));
  byId("home").hidden = economy || !hasEconomy();
  byId("home").href = ECONOMIES.length > 1 ? fragment({ economy: economyOf(target) }) : "#";
  for (const field of document.querySelectorAll("nav .of-target")) field.hidden = economy;
  if (economy) return;
  offer(
    "horizon",
    horizons,
    horizon,
    (one) => `${target.periodAt(day, one)}, ${target.horizonWords(one)}`,
  );
  const label = (one) => dateWords(one) + (target.rounds.includes(one) ? ", round" : "");
  offer("as_of", target.days.toReversed(), day, label);
  byId("earlier").setAttribute("aria-disabled", day === target.days[0]);
  byId("later").setAttribute("aria-disabled", day === target.newest);
}

function groupByEconomy(select) {
  const chosen = select.value;
  for (const economy of ECONOMIES) {
    const own = rootsOf(economy).map((root) =>
      [...select.options].find((o) => o.value === root.target),
    );
    select.append(html("optgroup", { label: economyLabel(economy) }, own));
  }
  select.value = chosen;
}

function listen() {
  for (const select of document.querySelectorAll("select")) {
    select.addEventListener("change", () => choose(select.id, select.value));
  }
  for (const id of ["threshold", "slider"]) {
    byId(id).addEventListener("input", () => choose("threshold", byId(id).value));
  }
  byId("pandemic").addEventListener("change", () => choose("pandemic", byId("pandemic").checked));
  byId("print").addEventListener("click", () => print());
  for (const [id, places] of Object.entries({ earlier: 1, later: -1 })) {
    byId(id).addEventListener("click", () => {
      const option = byId("as_of").options[byId("as_of").selectedIndex + places];
      if (option) choose("as_of", option.value);
    });
  }
}
