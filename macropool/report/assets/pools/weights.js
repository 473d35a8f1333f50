// A pool's weights: one strip a member, so that no colour has to be told from another.

function drawWeights({ target, origin, scored: horizon, detailed, pool }) {
  byId("weights").querySelector(".options").hidden = target.weighted_pools.length < 2;
  if (!pool) return section("weights", "This target has no pool.");
  offer("pool", target.weighted_pools, pool);
  const has = (when) => (member) => known(target.weight(pool, member, when, horizon));
  const day = target.weighted_members.some(has(detailed.day)) ? detailed.day : target.dayOf(origin);
  const strips = target.weighted_members
    .map((member) => ({
      member,
      now: target.weight(pool, member, day, horizon),
      points: target.origins
        .map((period) => ({ period, value: target.weight(pool, member, period, horizon) }))
        .filter(({ value }) => known(value)),
    }))
    .filter(({ points }) => points.length)
    .sort((a, b) => known(b.now) - known(a.now) || b.now - a.now || 0);
  if (!strips.length) return section("weights", named(pool), " has no forecast at this horizon.");
  const [, most] = extent(strips.flatMap(({ points }) => points.map(({ value }) => value)));
  const top = Math.min(Math.ceil(10 * most - 0.01) / 10, 1);
  const body = section(
    "weights",
    ["What each member counted for in ", named(pool), `, ${target.horizonWords(horizon)}. `],
    "Weights learn only from outturns that had been published at the time.",
  );
  const columns = [
    { title: "Member", cell: ({ member }) => modelName(member) },
    { title: "", cell: () => "", style: "strip" },
    { title: dateWords(day), cell: ({ now }) => percent(now) },
  ];
  body.append(
    table(columns, strips),
    note(
      `Each strip runs from 0 to ${percent(top)}, and is blank where the member was not in the pool.`,
    ),
  );

  const [heading, ...cells] = body.querySelectorAll(".strip");
  const width = heading.clientWidth;
  const times = originSpan(target);
  const x = linear(times, [0, width]);
  const years = yearTicks(times, width / 56).map(({ value, text }) =>
    centredText(text, x(value), 12, [0, width]),
  );
  heading.append(canvas("Origins", width, 18, years));
  strips.forEach((strip, i) => {
    const chart = weightStrip(strip, x, width, top, origin);
    opensOrigins(chart, target, x);
    cells[i].append(chart);
  });
  const row = (member) => (point) => ({
    origin: point.period,
    member,
    weight: shareForFile(point.value),
  });
  offerDownloads(body, target, "weights", `weights of ${pool}, horizon ${horizon}`, () =>
    strips.flatMap(({ member, points }) => points.map(row(member))),
  );
}

function weightStrip({ member, points }, x, width, top, origin) {
  const height = 36;
  const y = linear([0, top], [height, 4]);
  const steps = (run, level) =>
    `M${x(timeOf(run[0].period))},${height}` +
    run.map((point) => `V${y(level(point))}H${x(timeOf(point.period) + 0.25)}`).join("") +
    `V${height}Z`;
  const area = (level) =>
    runs(points, 0.25)
      .map((run) => steps(run, level))
      .join("");
  return canvas(`Weight of ${member} by origin`, width, height, [
    svg("path", { class: "present", d: area(() => top) }),
    svg("path", { class: "passing", d: area(({ value }) => value) }),
    svg("path", { class: "cursor", d: `M${x(timeOf(origin) + 0.125)},0V${height}` }),
  ]);
}
