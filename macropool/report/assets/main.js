// Draws the page, and draws it again when a choice, the width or the medium changes.

const THRESHOLD_PARTS = [drawAnswer, drawHeadlineFan, drawChance, drawHorizons, drawRisk];
const OPEN_PARTS = [...THRESHOLD_PARTS, drawNowcast, drawEvents, drawPastForecasts, drawContests];
// These are drawn only while unfolded.
const FOLDED_PARTS = {
  models: drawModels,
  weights: drawWeights,
  variances: drawSpread,
  leaderboard: drawLeaderboard,
  cumulative: drawCumulative,
  calibration: drawCalibration,
  glossary: drawGlossary,
};
// Both A4 and Letter hold this many pixels between the margins.
const PAPER_HEIGHT = 950;

const readChoices = () => new URLSearchParams(location.hash.slice(1));
let choices = readChoices();
let view;

async function show(parts) {
  document.body.setAttribute("aria-busy", true);
  const target = chosenTarget(choices);
  await target.load();
  // The reader may have moved on while this target was being unpacked.
  if (target !== chosenTarget(choices)) return;
  view = viewOf(choices);
  draw(parts);
  document.body.setAttribute("aria-busy", false);
}

/** What the reader is using or looking at stays where it is, whatever grows or shrinks above it. */
function draw(parts) {
  const [results, anchor] = [byId("results"), scrollY > 0 && anchorOnScreen()];
  const top = anchor && anchor.getBoundingClientRect().top;
  // The page keeps its height while sections are empty, or the browser would scroll.
  results.style.minHeight = `${results.offsetHeight}px`;
  if (parts) for (const part of parts) part(view);
  else drawAll();
  results.style.minHeight = "";
  if (anchor && anchor.checkVisibility()) scrollBy(0, anchor.getBoundingClientRect().top - top);
}

/** Gives the control in use, or else the first part that starts below the bar of choices. */
function anchorOnScreen() {
  const bar = document.querySelector("nav").getBoundingClientRect().bottom;
  const used = document.activeElement.closest("main :is(input, select)");
  const parts = document.querySelectorAll("main :is(section, .fold, #fan, #chance, #horizons)");
  const isSeen = (one) => one?.checkVisibility() && one.getBoundingClientRect().top >= bar;
  return [used, ...parts].find(isSeen);
}

function drawAll() {
  const economy = showsEconomy(choices);
  [byId("economy").hidden, byId("subject").hidden] = [!economy, economy];
  const unknown = choices.get("target") && !namedTarget(choices);
  put(byId("unknown"), unknown && `This report has no target “${choices.get("target")}”.`);
  byId("unknown").hidden = !unknown;
  document.title = economy ? "Economic outlook" : `${view.target.label}: outlook as of ${view.day}`;
  drawControls(view, economy);
  if (economy) return drawEconomy(among(ECONOMIES, choices.get("economy")));
  for (const part of OPEN_PARTS) part(view);
  for (const [id, part] of Object.entries(FOLDED_PARTS))
    if (byId(id).open && !onPaper()) part(view);
}

/** Each choice is a step for the Back button. So is a whole spell of typing or dragging. */
function choose(name, value) {
  if (name === "target") {
    // The other choices belong to the target that is left.
    const home = ECONOMIES.length > 1 ? fragment({ economy: economyOf(view.target) }) : "";
    location.hash = value ? linkTo({ target: value }, false, keptChoices("as_of", "open")) : home;
    return;
  }
  if (name === "as_of") for (const key of ["origin", "against"]) choices.delete(key);
  // Where a period is a year, a reader follows that year from date to date.
  if (name === "as_of" && (view.yearly || view.target.annual))
    choices.set("period", view.chosen.period);
  if (name === "horizon") choices.delete("period");
  choices.set("target", view.target.target);
  choices.set(name, value);
  show(name === "threshold" || name === "side" ? THRESHOLD_PARTS : undefined);
  const goesOn = name === "threshold" && history.state === name;
  history[goesOn ? "replaceState" : "pushState"](name, "", fragment(choices));
}

/** Paper has two sheets for each economy, or one target. A sheet shrinks only if it would overflow. */
function redrawFor(printing) {
  document.documentElement.classList.toggle("printing", printing);
  for (const copy of document.querySelectorAll(".printed")) copy.remove();
  const [page, frame] = [
    byId("economy"),
    ["header", "footer"].map((tag) => document.querySelector(tag)),
  ];
  const sheets = [...page.children];
  for (const sheet of sheets) sheet.style.zoom = "";
  drawAll();
  if (!printing || page.hidden) return;
  const room = PAPER_HEIGHT - Math.max(...frame.map((one) => one.offsetHeight));
  const copies = ECONOMIES.map((economy) => {
    for (const sheet of sheets) sheet.style.zoom = "";
    drawEconomy(economy);
    for (const sheet of sheets) sheet.style.zoom = Math.min(room / sheet.offsetHeight, 1);
    return filled(
      page.cloneNode(),
      { class: "printed" },
      sheets.map((one) => one.cloneNode(true)),
    );
  });
  page.before(...copies.slice(0, -1));
}

const FOLDS = [...document.querySelectorAll(".fold")];

/** A link unfolds the sections that it lists, and those in which it makes a choice. */
function unfoldChosen() {
  const listed = choices.get("open")?.split(",") ?? [];
  for (const name of [...choices.keys(), ...listed])
    byId(name)?.closest("details")?.setAttribute("open", "");
}

function onToggle({ target: fold }) {
  const open = FOLDS.filter((one) => one.open).map(({ id }) => id);
  if (open.length) choices.set("open", open.join(","));
  else choices.delete("open");
  history.replaceState(history.state, "", fragment(choices));
  if (fold.open && fold.id in FOLDED_PARTS) draw([FOLDED_PARTS[fold.id]]);
}

async function start() {
  await Promise.all(TARGETS.map((target) => target.load(ECONOMY_ARRAYS)));
  byId("waiting").remove();
  byId("results").hidden = false;
  unfoldChosen();
  await show();
  listen();
  for (const fold of FOLDS) fold.addEventListener("toggle", onToggle);
  addEventListener("hashchange", () => {
    const left = choices.get("target");
    choices = readChoices();
    unfoldChosen();
    if (choices.get("target") !== left) scrollTo(0, 0);
    show();
  });
  let width = innerWidth;
  addEventListener("resize", () => {
    // A phone's height changes with every scroll.
    if (width !== innerWidth && !onPaper()) draw();
    width = innerWidth;
  });
  addEventListener("beforeprint", () => redrawFor(true));
  addEventListener("afterprint", () => redrawFor(false));
}

drawAges();
if (TARGETS.length) await start();
// Tests and benchmarks read the milliseconds from opening until everything is laid out.
document.body.getBoundingClientRect();
document.body.dataset.drawn = Math.round(performance.now());
