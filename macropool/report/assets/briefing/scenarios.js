// The config's scenarios, each as one table of its differences from the headline.

const SCENARIO_HORIZONS = [2, 4, 8];

function drawScenarios(roots) {
  const rows = roots.map(leadingView).flatMap((target) => {
    const format = valueFormat(target.path(target.newest));
    return target.scenarios.map((one) => ({ ...one, target, format }));
  });
  byId("scenarios").hidden = !rows.length;
  const body = section(
    "scenarios",
    "Medians, and their differences from the headline's. This is what tends to go with the conditions, not what a policy would cause.",
  );
  for (const [name, own] of Map.groupBy(rows, ({ scenario }) => scenario)) {
    const { given, probability } = own[0];
    const periods = SCENARIO_HORIZONS.map((h) => own.find(({ horizon }) => horizon === h)?.period);
    const cell = (period) => (target) => {
      const one = own.find((row) => row.target === target && row.period === period);
      if (!one) return MISSING;
      const difference = signed(one.q50 - one.headline, one.format);
      return [bold(one.format(one.q50)), html("span", { class: "move" }, difference)];
    };
    const columns = [
      { title: "Target", cell: (one) => html("a", { href: linkTo(one) }, titled(one.label)) },
      ...periods.filter(Boolean).map((period) => ({ title: period, cell: cell(period) })),
    ];
    const chance = known(probability) && `, which has a chance of ${chanceWords(probability)}`;
    body.append(
      html("p", { class: "lead" }, bold(name), `: given ${given}`, chance, "."),
      table(columns, [...new Set(own.map(({ target }) => target))]),
    );
  }
}
