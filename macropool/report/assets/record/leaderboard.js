// Mean scores, best first, with the tests of equal accuracy.

const YARDSTICK = "ar";
const SIGNIFICANCE = [0.1, 0.05, 0.01];
const NO_SCORES = "No forecast at this horizon has been scored yet.";

function drawLeaderboard({ target, scored: horizon, model, standings }) {
  if (!standings.length) return section("leaderboard", NO_SCORES);
  const has = (name) => standings.some((row) => known(row[name]));
  const relative = has("crps_ratio");
  const pandemicCounts = standings.some(
    (row) => Math.abs(row.calm_crps_ratio - row.crps_ratio) > 1e-9,
  );
  const tested = (name, p) => (row) => [twoDecimals(row[name]), stars(row[p])];
  const crps = numberFormat(standings[0].crps / 20, standings[0].crps);
  const columns = [
    { title: "Model", cell: (row) => [modelName(row.model), !row.real_time && " †"] },
    {
      title: "Kind",
      cell: (row) => target.kind(row.model),
      style: "wide words",
    },
    { title: "Rounds", cell: (row) => String(row.n), style: "wide" },
    has("relative_skill") && {
      title: "Relative skill",
      cell: (row) => twoDecimals(row.relative_skill),
      style: "wide",
    },
    { title: "CRPS", cell: (row) => crps(row.crps), style: relative && "wide" },
    relative && { title: "CRPS ratio", cell: tested("crps_ratio", "crps_p"), style: "tested" },
    pandemicCounts && {
      title: `Without ${REPORT.pandemic}`,
      cell: (row) => twoDecimals(row.calm_crps_ratio),
    },
    relative && { title: "RMSE ratio", cell: tested("rmse_ratio", "rmse_p"), style: "wide tested" },
    relative
      ? {
          title: "Log score difference",
          cell: tested("log_score_difference", "log_score_p"),
          style: "wide tested",
        }
      : { title: "Log score", cell: (row) => twoDecimals(row.log_score) },
    { title: "Inside 90%", cell: (row) => percent(row.coverage_90) },
    has("confidence_set_p") && { title: "Best set", cell: bestSetMark, style: "wide" },
  ];
  put(
    section("leaderboard", leaderboardLead(target, horizon, model, standings)),
    table(columns, standings, (row) => ({ class: row.model === model && "chosen" })),
    note(
      "CRPS is a forecast's typical miss, counting its whole density. For every score, lower is better. ",
      has("relative_skill") &&
        "The order is by relative skill: the geometric mean of a model's CRPS ratios to each other model, on the rounds that the two share. ",
      relative
        ? [
            [
              "Ratios and differences are to ",
              named(YARDSTICK),
              ", an autoregression, on the rounds that both have. ",
            ],
            [named(YARDSTICK), ` and several members leave ${REPORT.pandemic} out of their fits, `],
            "which is hindsight: their later forecasts are not strictly real-time. ",
            "Stars: a two-sided Diebold-Mariano test finds a difference at 10% (*), 5% (**) or 1% (***). ",
          ]
        : "Models may have been scored on different rounds. ",
      pandemicCounts &&
        `Without ${REPORT.pandemic}: the CRPS ratio less forecasts made in or for that year. `,
      has("confidence_set_p") &&
        html(
          "span",
          { class: "wide" },
          "Best set: ● in the 90% model confidence set by CRPS, – not tested. ",
        ),
      standings.some((row) => !row.real_time) &&
        "† Some or all of its scores are pseudo-real-time.",
    ),
  );
}

function leaderboardLead(target, horizon, model, standings) {
  const place = standings.findIndex((row) => row.model === model);
  const scope = `Over all scored rounds, ${target.horizonWords(horizon)}`;
  if (place < 0) return [scope, "."];
  const { crps_ratio: ratio, crps_p: p } = standings[place];
  const rank = [
    ", ",
    named(model),
    " ranks ",
    bold(`${place + 1} of ${standings.length}`),
    " by relative skill",
  ];
  if (!known(ratio) || model === YARDSTICK) return [scope, rank, "."];
  const gap = bold(`${percent(Math.abs(1 - ratio))} ${ratio < 1 ? "better" : "worse"}`);
  const test = `, which is ${p < 0.05 ? "" : "not "}significant at the 5% level`;
  return [scope, rank, ": ", gap, " than ", named(YARDSTICK), known(p) && test, "."];
}

function stars(p) {
  const marks = "*".repeat(SIGNIFICANCE.filter((level) => p < level).length);
  return html("span", { class: "stars", title: known(p) && pValueWords(p) }, marks);
}

function bestSetMark({ confidence_set_p: p }) {
  if (!known(p)) return MISSING;
  return p >= SIGNIFICANCE[0] && "●";
}
