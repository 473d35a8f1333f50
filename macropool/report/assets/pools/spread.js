// The two sources of a pool's spread: its members' own variances, and the distance between them.

function drawSpread({ target, origin, scored: horizon, spread: pool, format }) {
  byId("variances").querySelector(".options").hidden = target.spread_pools.length < 2;
  if (!pool) return section("variances", "This needs a pool of two or more members.");
  offer("spread", target.spread_pools, pool);
  const parts = ["average_variance", "disagreement"];
  const [uncertainty, disagreement] = parts.map((name) =>
    target.origins.map((period) => ({
      period,
      value: Math.sqrt(target.variance(name, pool, period, horizon)),
    })),
  );
  const both = [...uncertainty, ...disagreement].filter(({ value }) => known(value));
  if (!both.length)
    return section("variances", named(pool), " has under two members at this horizon.");

  const [within, between] = parts.map((name) => target.variance(name, pool, origin, horizon));
  const body = section(
    "variances",
    "Uncertainty is how unsure the members are; disagreement is how far apart their means lie. ",
    known(within) && [
      ["With the members weighted as in ", named(pool), ", disagreement makes up "],
      [bold(percent(between / (within + between))), ` of their total variance in ${origin}.`],
    ],
  );
  const [, highest] = extentBesidePandemic(both, [0]);
  const plot = new Plot(body, {
    title: "Uncertainty and disagreement by origin",
    height: 240,
    times: originSpan(target),
    values: [0, 1.08 * highest],
    unit: `Standard deviation, ${target.horizonWords(horizon)}`,
    ticks: 4,
  });
  plot.line(uncertainty, "first");
  plot.line(disagreement, "second");
  plot.offScale(both, numberFormat(highest / 20, highest));
  plot.cursor(origin, "");
  opensOrigins(plot.root, target, plot.x);
  body.append(
    legend(
      ["first", "Uncertainty: root of the members' average variance"],
      ["second", "Disagreement: standard deviation of their means"],
    ),
  );
  offerDownloads(body, target, "disagreement", `uncertainty and disagreement in ${pool}`, () =>
    target.origins.map((one, i) => ({
      origin: one,
      uncertainty: format.forFile(uncertainty[i].value),
      disagreement: format.forFile(disagreement[i].value),
    })),
  );
}
