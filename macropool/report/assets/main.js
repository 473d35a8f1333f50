// Draws the page, and draws it again when a choice, the width or the medium changes.

const THRESHOLD_PARTS = [drawHeadlineFan, drawChance, drawHorizons, drawRisk];
const OPEN_PARTS = [
  drawAnswer,
  ...THRESHOLD_PARTS,
  drawNowcast,
  drawEvents,
  drawPastForecasts,
  drawContests,
];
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

/** The page keeps its height while sections are empty, or the browser would scroll. */
function draw(parts) {
  const results = byId("results");
  results.style.minHeight = `${results.offsetHeight}px`;
  if (parts) for (const part of parts) part(view);
  else drawAll();
  results.style.minHeight = "";
}

/** A screen shows the economy or a target, and paper both. */
function drawAll() {
  const economy = showsEconomy(choices);
  byId("economy").hidden = onPaper() ? !hasEconomy() : !economy;
  byId("subject").hidden = economy && !onPaper();
  document.title = economy ? "Economic outlook" : `${view.target.label}: outlook as of ${view.day}`;
  drawControls(view, economy);
  if (!byId("economy").hidden) drawEconomy();
  if (byId("subject").hidden) return;
  for (const part of OPEN_PARTS) part(view);
  for (const [id, part] of Object.entries(FOLDED_PARTS))
    if (byId(id).open && !onPaper()) part(view);
}

function choose(name, value) {
  if (name === "target") {
    // The other choices belong to the target that is left.
    location.hash = value && fragment({ target: value });
    return;
  }
  if (name === "as_of") for (const key of ["origin", "against"]) choices.delete(key);
  choices.set("target", view.target.target);
  choices.set(name, value);
  show(name === "threshold" || name === "side" ? THRESHOLD_PARTS : undefined);
  history.replaceState(null, "", fragment(choices));
}

/** Each of the two pages shrinks to its sheet, if long names or many notices would overfill it. */
function redrawFor(printing) {
  document.documentElement.classList.toggle("printing", printing);
  const sheets = [byId("economy"), byId("subject")];
  for (const sheet of sheets) sheet.style.zoom = "";
  drawAll();
  if (!printing) return;
  const frame = ["header", "footer"].map((tag) => document.querySelector(tag).offsetHeight);
  const room = PAPER_HEIGHT - (hasEconomy() ? Math.max(...frame) : frame[0] + frame[1]);
  for (const sheet of sheets) sheet.style.zoom = Math.min(room / sheet.offsetHeight, 1);
  drawAll();
}

/** A link that makes a choice within a folded section unfolds it. */
function unfoldChosen() {
  for (const name of choices.keys()) byId(name)?.closest("details")?.setAttribute("open", "");
}

async function start() {
  await Promise.all(TARGETS.map((target) => target.load(ECONOMY_ARRAYS)));
  byId("waiting").remove();
  byId("results").hidden = false;
  unfoldChosen();
  await show();
  listen();
  for (const [id, part] of Object.entries(FOLDED_PARTS)) {
    byId(id).addEventListener("toggle", () => byId(id).open && draw([part]));
  }
  addEventListener("hashchange", () => {
    choices = readChoices();
    unfoldChosen();
    scrollTo(0, 0);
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
