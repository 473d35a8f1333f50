// The reader's choices. They live in the URL's fragment, so that a link shows the same page.

const TARGETS = REPORT.targets.map((data) => new Target(data));

const among = (values, ...wishes) => wishes.find((wish) => values.includes(wish)) ?? values[0];

const chosenTarget = (choices) =>
  TARGETS.find(({ target }) => target === choices.get("target")) ?? TARGETS[0];

/** What the sections draw. A choice that the target cannot meet gives way to the default. */
function viewOf(choices) {
  const target = chosenTarget(choices);
  const origin = among(target.origins, choices.get("origin"), target.origins.at(-1));
  const model = target.shownModel(origin);
  const path = target.path(origin);
  const usual = yearAhead(target, path).horizon;
  const horizon = among(target.horizons, Number.parseInt(choices.get("horizon")), usual);
  const chosen = path.find((forecast) => forecast.horizon === horizon);
  const typed = choices.get("threshold") ?? exactText(startingThreshold(chosen ?? path[0]));

  const standings = target.standings(horizon);
  const scored = standings.map((row) => row.model);
  const benchmark = among(scored.toReversed(), choices.get("benchmark"), YARDSTICK);
  const rivals = scored.filter((name) => name !== benchmark);
  const bestMember = rivals.find((name) => target.kind(name) === "member");
  return {
    ...{ target, origin, horizon, model, path, chosen, standings, benchmark, typed },
    format: valueFormat(path),
    threshold: typedNumber(typed),
    side: among(["above", "below"], choices.get("side")),
    pool: among(target.weighted_pools, choices.get("pool"), model),
    spread: among(target.spread_pools, choices.get("spread"), "linear.equal", model),
    score: among([...SCORES.keys()], choices.get("score")),
    rival: among(rivals, choices.get("rival"), bestMember),
    pandemic: choices.get("pandemic") === "true",
  };
}

function drawControls({ target, origin, horizon }) {
  const label = (name) => TARGETS.find((one) => one.target === name).label;
  offer(
    "target",
    TARGETS.map((one) => one.target),
    target.target,
    label,
  );
  offer("horizon", target.horizons, horizon, (one) => horizonWords(one, target.annual));
  offer("origin", target.origins.toReversed(), origin);
  byId("earlier").setAttribute("aria-disabled", origin === target.origins[0]);
  byId("later").setAttribute("aria-disabled", origin === target.origins.at(-1));
}

/** Calls `choose` with a name and a value whenever the reader uses a control. */
function listen(choose) {
  for (const select of document.querySelectorAll("select")) {
    select.addEventListener("change", () => choose(select.id, select.value));
  }
  for (const id of ["threshold", "slider"]) {
    byId(id).addEventListener("input", () => choose("threshold", byId(id).value));
  }
  byId("pandemic").addEventListener("change", () => choose("pandemic", byId("pandemic").checked));
  for (const [id, places] of [
    ["earlier", 1],
    ["later", -1],
  ]) {
    byId(id).addEventListener("click", () => {
      const option = byId("origin").options[byId("origin").selectedIndex + places];
      if (option) choose("origin", option.value);
    });
  }
}
