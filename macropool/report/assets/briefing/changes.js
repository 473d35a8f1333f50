// What moved since the last outlook, and why.

/** Releases move the current period most. */
const nowcastOf = (path) => path.find(({ horizon }) => horizon >= 0) ?? path[0];

/** Lists a forecast's chief causes. Their sizes are those of the quarterly target's mean. */
function reasons(target, { day, period }, format) {
  const about = target.annual ? quarterOf(day) : period;
  return target.root.news
    .filter((one) => one.day === day && [null, about].includes(one.period))
    .map(({ words, size }) =>
      target === target.root && known(size) ? `${words}: ${signed(size, format)}` : words,
    );
}

const reasonList = (target, forecast, format) =>
  reasons(target, forecast, format)
    .slice(0, onPaper() ? 1 : undefined)
    .join("; ") || MISSING;

function drawChanges(roots) {
  const rows = roots.map(leadingView).map((target) => {
    const path = target.path(target.newest);
    const [before, fine] = [target.previous(target.newest), valueFormat(path, 10)];
    return { target, before, fine, now: nowcastOf(path), ahead: yearAhead(target, path) };
  });
  const move = (which) => (row) => {
    const { period, q50 } = row[which];
    const was = row.target.shownFor(row.before, period);
    return [
      [html("small", {}, `${period} `), bold(row.fine(q50))],
      html("span", { class: "move" }, was ? signed(q50 - was.q50, row.fine) : "new"),
    ];
  };
  const link = ({ target }) => html("a", { href: linkTo(target) }, titled(target.label));
  const columns = [
    { title: "Target", cell: link },
    {
      title: "Since",
      cell: ({ before }) => (before ? dateWords(before) : MISSING),
      style: "wide unprinted",
    },
    { title: "Nowcast, and its change", cell: move("now") },
    { title: "A year ahead", cell: move("ahead"), style: "wide" },
    {
      title: "What moved it",
      cell: ({ target, now, fine }) => reasonList(target, now, fine),
      style: "words why",
    },
  ];
  const explained = note("These are medians, as above. A cause's size is its effect on the mean.");
  section("changes").append(table(columns, rows), explained);
}
