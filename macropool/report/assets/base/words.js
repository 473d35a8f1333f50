// Numbers, periods and dates as a reader sees them.

const MILLISECONDS_A_DAY = 86_400_000;
const MISSING = "–";

/** Gives a function that writes numbers of about this size down to this resolution. */
function numberFormat(resolution, size) {
  const place = Math.floor(Math.log10(resolution) + 1e-9);
  const decimals = Math.max(-place, 0);
  const digits = Math.min(Math.max(Math.floor(Math.log10(size)) - place + 1, 1), 15);
  let options = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  if (size >= 1e15 || decimals > 6) {
    options = { notation: "scientific", maximumSignificantDigits: digits };
  } else if (place >= 4) {
    options = { notation: "compact", maximumSignificantDigits: digits };
  }
  const format = new Intl.NumberFormat("en", { ...options, signDisplay: "negative" });
  const write = (value) => (known(value) ? format.format(value).replaceAll("-", "−") : MISSING);
  // A file of numbers gets two digits more than the page.
  return Object.assign(write, { forFile: (value) => roundTo(value, 10 ** (place - 2)) });
}

const twoDecimals = numberFormat(0.01, 1);
const percent = (share) => (known(share) ? `${Math.round(100 * share)}%` : MISSING);
const withUnit = (text, unit) => (!unit || unit === "%" ? text + unit : `${text}\u00a0${unit}`);
const rangeWords = (low, high, format) => `${format(low)} to ${format(high)}`;
const counted = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;
const pValueWords = (p) => (p < 0.01 ? "p < 0.01" : `p = ${twoDecimals(p)}`);

/** Writes every digit, as a reader would type it. */
const exactText = (value) => (Math.abs(value) < 1e9 ? String(value) : value.toExponential());

/** No forecast is certain, so none is rounded to 0% or 100%. */
function chanceWords(probability) {
  if (probability < 0.005) return "<1%";
  return probability >= 0.995 ? ">99%" : percent(probability);
}

/** Gives the start of a day, of a quarter such as 2024Q2, or of a year, in years. */
function timeOf(period) {
  const year = Number(period.slice(0, 4));
  if (period[4] !== "-") return year + (Number(period[5] ?? 1) - 1) / 4;
  return year + (period.slice(5, 7) - 1 + (period.slice(8) - 1) / 31) / 12;
}

const quarterOf = (day) => `${day.slice(0, 4)}Q${Math.ceil(day.slice(5, 7) / 3)}`;
const inPandemic = (period) => period.startsWith(REPORT.pandemic);

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const dateWords = (day) =>
  [Number(day.slice(8)), MONTHS[day.slice(5, 7) - 1], day.slice(0, 4)].join("\u00a0");
const capitalized = (text) => text[0].toUpperCase() + text.slice(1);

/** Writes a change, with its sign unless it rounds to nothing. */
function signed(value, format) {
  const text = format(value);
  return value > 0 && /[1-9]/.test(text) ? `+${text}` : text;
}

/** Puts commas and "and" between several things. */
const listed = (items) =>
  items.flatMap((item, i) => [i > 0 && (i < items.length - 1 ? ", " : " and "), item]);

/** The reader's clock counts, or an old report would pass for current, unless it is of a past day. */
const presentTime = () => (REPORT.past_day ? Date.parse(REPORT.past_day) : Date.now());

function ageOf(day) {
  const days = Math.max(Math.floor((presentTime() - Date.parse(day)) / MILLISECONDS_A_DAY), 0);
  const span = days < 731 ? counted(days, "day") : counted(Math.round(days / 365.25), "year");
  return { words: `${span} old`, stale: days > REPORT.stale_days };
}

function releaseWords(release) {
  if (release === "first") return "first release";
  return release === "latest" ? "latest revision" : `release ${release}`;
}
