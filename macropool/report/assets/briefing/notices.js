// What a reader must know before trusting a number: old data, and members that dropped out.

const isStale = (target) => ageOf(target.last_release).stale;

function targetNotices({ target, day, model, yearly }) {
  const newest = day === target.newest;
  const kept = keptChoices("threshold", "side", "open");
  const back = html("a", { href: linkTo(target, yearly, kept) }, "Go to the newest");
  const fault = target.root.recent[day]?.note;
  const published = `${dateWords(target.last_release)}, and are ${ageOf(target.last_release).words}`;
  return [
    newest &&
      isStale(target) &&
      notice(
        "warning",
        bold("Stale."),
        ` This is the newest outlook. Its data came out on ${published}.`,
      ),
    !newest &&
      notice("", bold("A past forecast."), ` The newest is of ${dateWords(target.newest)}. `, back),
    newest && absenceNotices([...new Set([...target.absences, ...target.root.absences])]),
    fault && foldedNotice("", [bold("A feed gave no fresh data.")], [capitalized(`${fault}.`)]),
    restatedNotice(target, day),
    !target.isRealTime(day) &&
      notice("", bold("Pseudo-real-time."), " It rests on data as revised later."),
    model !== "headline" &&
      notice("", bold("No headline pool."), " This outlook shows ", named(model), " in its place."),
  ];
}

function restatedNotice(target, day, lead = "Restated.") {
  const one = target.restated.find((row) => row.day === day);
  if (!one) return false;
  const format = valueFormat(target.path(day), 10);
  const medians = `was issued as ${format(one.issued)}, and is now ${format(one.now)}`;
  return notice("warning", bold(lead), ` Its median for ${one.period} ${medians}.`);
}

/** Members that the last outlook still had are a warning, and those longer gone a remark. */
function absenceNotices(absences) {
  const line = ({ member, label, last, reason }) => [
    [named(member), label && ` in ${label}`],
    `, last on ${dateWords(last)}: ${reason}.`,
  ];
  const groups = [...Map.groupBy(absences, ({ just_now }) => Boolean(just_now))];
  groups.sort(([a], [b]) => b - a);
  return groups.map(([recent, group]) => {
    const members = [...new Set(group.map(({ member }) => member))].sort();
    const labels = [...new Set(group.map(({ label }) => label))];
    const where =
      recent && labels[0] && ` in ${labels.length > 1 ? `${labels.length} targets` : labels[0]}`;
    const title = recent ? "Dropped out since the last outlook: " : "Dropped out earlier: ";
    return foldedNotice(
      recent ? "warning" : "",
      [bold(title), listed(members.map(named)), where],
      group.map(line),
    );
  });
}

function foldedNotice(style, summary, lines) {
  const items = lines.map((line) => html("li", {}, line));
  return html(
    "details",
    { class: `notice ${style}` },
    html("summary", {}, summary),
    html("ul", {}, items),
  );
}

function economyNotices(roots) {
  const stale = roots.filter(isStale);
  const [first, last] = [0, -1].map((i) =>
    stale
      .map((one) => one.last_release)
      .sort()
      .at(i),
  );
  const which = stale.length === roots.length ? "Every forecast" : "Each forecast so marked";
  const span = () =>
    first === last ? `on ${dateWords(last)}` : `between ${dateWords(first)} and ${dateWords(last)}`;
  const today = dateWords(new Date(presentTime()).toISOString().slice(0, 10));
  const labelled = ({ absences, label }) => absences.map((one) => ({ ...one, label }));
  return [
    stale.length &&
      notice(
        "warning",
        bold("Stale."),
        ` ${which} rests on data last published ${span()}. Today is ${today}.`,
      ),
    roots.map((one) => restatedNotice(one, one.newest, `Restated: ${one.label}.`)),
    absenceNotices(roots.flatMap(labelled)),
  ];
}

function drawAges() {
  for (const cell of document.querySelectorAll("[data-published]")) {
    const age = ageOf(cell.dataset.published);
    put(cell, age.words, age.stale && [" ", flag("stale")]);
  }
}
