// Histograms of the probability integral transform (PIT): where in its forecast each outturn fell.

// Bars are cut off at this many times the even share, so that all histograms have one scale.
const TALLEST_BAR = 3;

function drawCalibration({ target, scored: horizon, model, standings }) {
  if (!standings.length) return section("calibration", NO_SCORES);
  const body = section(
    "calibration",
    `Where the outturns fell in each model's forecasts, ${target.horizonWords(horizon)}, `,
    "from the lowest tenth to the highest. Bars level with the dashed line are ideal. A hump means that ",
    "the ranges were too wide, a U too narrow, and a slope that the forecasts were biased.",
  );
  const order = (row) => (row.model === model ? 0 : 2 - target.pools.includes(row.model));
  const rows = standings.toSorted((a, b) => order(a) - order(b) || a.model.localeCompare(b.model));
  put(
    body,
    html(
      "div",
      { class: "histograms" },
      rows.map((row) => pitFigure(row, row.model === model)),
    ),
    note(
      "Pools come first. A small p-value (Rossi-Sekhposyan) says that the bars are ",
      `more uneven than chance would make them. A bar above ${TALLEST_BAR} times its share is cut off and labelled.`,
    ),
  );
  offerDownloads(body, target, "pits", `PIT histograms, horizon ${horizon}`, () =>
    rows.flatMap(({ model, pits }) => pits.map((count, i) => ({ model, tenth: i + 1, count }))),
  );
}

function pitFigure({ model, pits, uniform_p: p }, chosen) {
  const [width, height] = [140, 60];
  const total = pits.reduce((sum, count) => sum + count);
  const y = linear([0, TALLEST_BAR / pits.length], [height, 0]);
  const step = width / pits.length;
  const bars = pits.map((count, i) => {
    const top = y(count / total);
    const box = {
      x: i * step + 0.5,
      y: Math.max(top, 0),
      width: step - 1,
      height: height - Math.max(top, 0),
    };
    const label = () =>
      centredText(percent(count / total), (i + 0.5) * step, 11, [0, width], "callout");
    return [svg("rect", box, svg("title", {}, `${count} of ${total}`)), top < -1e-9 && label()];
  });
  return html(
    "figure",
    { class: chosen && "chosen" },
    canvas(`PIT counts of ${model}: ${pits.join(", ")}`, width, height, [
      [bars.map(([bar]) => bar), bars.map(([, label]) => label)],
      svg("path", { class: "even", d: `M0,${y(1 / pits.length)}H${width}` }),
    ]),
    html(
      "figcaption",
      {},
      modelName(model),
      html("small", {}, `n = ${total}`, known(p) && `, ${pValueWords(p)}`),
    ),
  );
}
