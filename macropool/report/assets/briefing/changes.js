// What moved since the last outlook, and why.

const MOST_RELEASES = 3;

/** Releases move the current period most. */
const nowcastOf = (path) => path.find(({ horizon }) => horizon >= 0) ?? path[0];

function releaseList(target, day) {
  const releases = target.root.recent[day]?.releases;
  if (!releases) return MISSING;
  const more = releases.length - MOST_RELEASES;
  const text = releases.slice(0, MOST_RELEASES).join("; ") || "No release that it reads";
  return html("span", { title: releases.join("; ") }, text, more > 0 && `; and ${more} more`);
}

function mover(target, day, period, format) {
  const found = target.movers.find((one) => one.day === day && one.period === period);
  const size = found && signed(found.contribution, format);
  return /[1-9]/.test(size)
    ? [found.member === "recalibration" ? "the pool itself" : named(found.member), `\u00a0${size}`]
    : MISSING;
}

function drawChanges(roots) {
  const rows = roots.map((root) => {
    // Europe's prices are not seasonally adjusted, and are quoted year over year.
    const target = root.economy === "us" || !root.role?.endsWith("prices") ? root : leadingView(root);
    const path = target.path(target.newest);
    const [before, fine] = [target.previous(target.newest), valueFormat(path, 10)];
    return { target, before, fine, now: nowcastOf(path), ahead: yearAhead(target, path) };
  });
  const move = (which) => (row) => {
    const { period, mean } = row[which];
    const was = row.target.shownFor(row.before, period);
    return [
      [html("small", {}, `${period} `), bold(row.fine(mean))],
      html(
        "span",
        { class: "move", title: "Change" },
        was ? signed(mean - was.mean, row.fine) : "new",
      ),
    ];
  };
  const link = ({ target }) => html("a", { href: linkTo(target) }, titled(target.label));
  const columns = [
    { title: "Target", cell: link },
    { title: "Since", cell: ({ before }) => (before ? dateWords(before) : MISSING), style: "wide" },
    { title: "Nowcast, and its change", cell: move("now") },
    { title: "A year ahead", cell: move("ahead"), style: "wide" },
    {
      title: "What came out",
      cell: ({ target }) => releaseList(target, target.newest),
      style: "words why",
    },
    {
      title: "Moved it most",
      cell: ({ target, now, fine }) => mover(target, target.newest, now.period, fine),
      style: "wide words mover unprinted",
    },
  ];
  const explained = note(
    "These are means, where the fans give medians. A member moves the pool when its forecast or its weight changes.",
  );
  section("changes").append(table(columns, rows), explained);
}
