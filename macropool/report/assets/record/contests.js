// The record against the SPF, the benchmark and any rival, on the rounds that both sides have.

const OPPONENTS = new Map([
  ["spf_sv", "The SPF's mean"],
  ["spf_histogram", "The SPF's own probabilities"],
  ["ar", "An autoregression"],
]);
const SAMPLES = new Map([
  ["all", { words: "All rounds", has: () => true }],
  ["calm", { words: `Without ${REPORT.pandemic}`, has: (part) => !part.pandemic }],
  ["held_out", { words: `Outturns from ${REPORT.held_out}`, has: (part) => part.held_out }],
]);

function drawContests({ target, sample }) {
  // The SPF and most rivals forecast single quarters, so a derived view borrows that record.
  const borrowed = target.annual || target.root === target ? [] : target.root.contests;
  const isNew = ({ opponent }) => target.contests.every((own) => own.opponent !== opponent);
  const all = [
    ...target.contests,
    ...borrowed.filter(isNew).map((part) => ({ ...part, borrowed: true })),
  ];
  byId("contests").hidden = !all.length;
  offer("sample", [...SAMPLES.keys()], sample, (name) => SAMPLES.get(name).words);
  const parts = all.filter(SAMPLES.get(sample).has);
  if (!parts.length) return section("contests", "No such round has been scored.");
  const model = target.shownModel(target.newest);
  const order = (name) => [...OPPONENTS.keys()].indexOf(name);
  const rows = [...Map.groupBy(parts, ({ opponent }) => opponent)];
  rows.sort(([a], [b]) => order(a) - order(b));
  const horizons = [...new Set(parts.map(({ horizon }) => horizon))].sort();
  const opponent = ([name, own]) => {
    const origins = own.flatMap(({ first, last }) => [first, last]).sort();
    const span = html("small", {}, ` ${origins[0]} to ${origins.at(-1)}`);
    return [
      OPPONENTS.get(name) ?? [modelName(name), " (rival)"],
      own[0].borrowed && ", on single quarters",
      span,
    ];
  };
  const column = (horizon) => ({
    title: capitalized(target.horizonWords(horizon)),
    cell: ([, own]) => contestCell(own.filter((part) => part.horizon === horizon)),
    style: horizon !== horizons[0] && horizon !== horizons.at(-1) && "wide",
  });
  put(
    section(
      "contests",
      [
        "The root mean squared error of ",
        named(model),
        " over theirs, and in brackets the ratio of CRPS, ",
      ],
      ["which also judges the ranges. Below 1, ", named(model), " did better."],
    ),
    table([{ title: "Against", cell: opponent }, ...horizons.map(column)], rows),
    note(
      `${SAMPLES.get(sample).words}, where both have a forecast; n counts them. These ratios are not tested. `,
      parts.some(({ opponent }) => opponent === "spf_sv") && [
        "The SPF's mean is ",
        named("spf_sv"),
        ", with ranges from its past errors. It is in the pool, which may also have data from the days after the survey's deadline. ",
      ],
      model === "headline" &&
        `US outturns before ${REPORT.held_out} helped to choose the headline's recipe.`,
    ),
  );
}

function contestCell(parts) {
  if (!parts.length) return MISSING;
  const total = (name) => parts.reduce((sum, part) => sum + part[name], 0);
  const ratio = (loss) => total(`our_${loss}`) / total(`their_${loss}`);
  return [
    bold(twoDecimals(Math.sqrt(ratio("squared_error")))),
    ` (${twoDecimals(ratio("crps"))})`,
    html("small", {}, ` n = ${total("n")}`),
  ];
}
