// One target's results, looked up by name. cubes.py lays out the arrays.

const QUANTILES = ["q05", "q25", "q50", "q75", "q95"];

/** Where a method takes `when`, that is the day of an outlook or the origin of a round. */
class Target {
  #arrays = {};
  #places;
  #starts = {};

  constructor(data) {
    Object.assign(this, data);
    this.rounds = this.days.filter((_, i) => this.schedules[i] === "round");
    this.origins = this.rounds.map(quarterOf);
    this.#places = new Map(this.days.map((day, i) => [day, i]));
    for (const day of this.rounds) this.#places.set(quarterOf(day), this.#places.get(day));
    this.newest = this.days.at(-1);
    this.pools = this.models.filter((model) => this.kind(model) === "pool");
  }

  kind(model) {
    return this.kinds[this.models.indexOf(model)];
  }

  /** Gives the quarterly target from which this one follows, or else itself. */
  get root() {
    return TARGETS.find(({ target }) => target === this.parent) ?? this;
  }

  /** Gives this target, and then those that follow from it. */
  get family() {
    return [this, ...TARGETS.filter(({ parent }) => parent === this.target)];
  }

  /** Gives the outlook before a recent one, and the round before any other. */
  previous(day) {
    return this.days[this.#places.get(day) - 1];
  }

  /** Arrays are unpacked when first needed, which keeps a large report quick to open. */
  async load(names = Object.keys(this.arrays)) {
    const unpack = async (name) => (this.#arrays[name] ??= await unpacked(this.arrays[name]));
    await Promise.all(names.map(unpack));
  }

  shownModel(when) {
    return this.shown_models[this.#places.get(when)];
  }

  dayOf(when) {
    return this.days[this.#places.get(when)];
  }

  isRealTime(when) {
    return this.horizons.every((horizon) => this.detail("real_time", when, horizon) !== 0);
  }

  periodAt(when, horizon) {
    if (this.annual) return String(Math.floor(timeOf(when)) + horizon);
    const time = (Math.floor(4 * timeOf(when) + 1e-6) + horizon) / 4;
    return `${Math.floor(time)}Q${(time % 1) * 4 + 1}`;
  }

  get periodName() {
    return this.annual ? "year" : "quarter";
  }

  horizonWords(horizon) {
    if (horizon < 0) return `last ${this.periodName}`;
    return horizon ? `${counted(horizon, this.periodName)} ahead` : `current ${this.periodName}`;
  }

  outturn(period) {
    return this.#arrays.outturn[this.periods.indexOf(period)] ?? NaN;
  }

  /** Gives the latest values or the scored release. Each stands in where the other is missing. */
  history(revised) {
    const { outturn, latest } = this.#arrays;
    const value = (i) => (revised ? [latest[i], outturn[i]] : [outturn[i], latest[i]]).find(known);
    return this.periods.map((period, i) => ({ period, value: value(i) }));
  }

  /** Gives a model's quantiles, or null where it made no forecast. */
  forecast(model, when, horizon) {
    const quantiles = QUANTILES.map((name) => [name, this.value(name, model, when, horizon)]);
    if (!known(quantiles[0][1])) return null;
    const period = this.periodAt(when, horizon);
    const place = { model, horizon, period };
    return { ...place, outturn: this.outturn(period), ...Object.fromEntries(quantiles) };
  }

  /** Gives the forecast of the model that is shown, or null. */
  shown(when, horizon) {
    if (!known(this.detail("shown_mean", when, horizon))) return null;
    const read = (name) => [name, this.detail(`shown_${name}`, when, horizon)];
    const period = this.periodAt(when, horizon);
    const place = { model: this.shownModel(when), day: this.dayOf(when), horizon, period };
    const numbers = Object.fromEntries(["mean", ...QUANTILES].map(read));
    return { ...place, ...numbers, outturn: this.outturn(period) };
  }

  path(when) {
    return this.horizons.map((horizon) => this.shown(when, horizon)).filter(Boolean);
  }

  shownFor(when, period) {
    return this.path(when).find((one) => one.period === period);
  }

  /** Gives a model's quantile or score. */
  value(name, model, when, horizon) {
    return this.#at(this.#arrays[name][this.models.indexOf(model)], when, horizon);
  }

  /** Gives a number that is held only for the model that is shown. */
  detail(name, when, horizon) {
    return this.#at(this.#arrays[name], when, horizon);
  }

  cdf(when, horizon) {
    const parameters = (form, ...names) => {
      this.#starts[form] ??= runningStarts(this.#arrays[`${form}_size`]);
      const start = this.#at(this.#starts[form], when, horizon);
      const stop = start + this.detail(`${form}_size`, when, horizon);
      return names.map((name) => this.#arrays[`${form}_${name}`].subarray(start, stop));
    };
    const mixture = parameters("mixture", "weights", "means", "sds");
    if (mixture[0].length) return mixtureCdf(...mixture);
    return gridCdf(...parameters("grid", "probits", "values"));
  }

  /** Gives a pool's average_variance or disagreement. */
  variance(name, pool, when, horizon) {
    return this.#at(this.#arrays[name][this.spread_pools.indexOf(pool)], when, horizon);
  }

  weight(pool, member, when, horizon) {
    const pools = this.#arrays.weight[this.weighted_members.indexOf(member)];
    return this.#at(pools[this.weighted_pools.indexOf(pool)], when, horizon);
  }

  /** Gives the leaderboard's rows, best first. */
  standings(horizon) {
    const h = this.horizons.indexOf(horizon);
    if (h < 0) return [];
    const columns = Object.entries(this.#arrays).filter(([name]) => name.startsWith("standing_"));
    const row = (model, m) => ({
      model,
      pits: Array.from(this.#arrays.pit_count[m][h], (count) => count || 0),
      ...Object.fromEntries(columns.map(([name, by]) => [name.replace("standing_", ""), by[m][h]])),
    });
    const rows = this.models.map(row).filter(({ n }) => n > 0);
    const skill = (one) => one.relative_skill || one.crps_ratio || Infinity;
    return rows.sort((a, b) => skill(a) - skill(b) || a.crps - b.crps);
  }

  #at(array, when, horizon) {
    return array?.[this.horizons.indexOf(horizon)]?.[this.#places.get(when)] ?? NaN;
  }
}

const TARGETS = REPORT.targets.map((data) => new Target(data));

/** Gives the start of each piece, if pieces of these sizes lie end to end. */
function runningStarts(sizes) {
  let total = 0;
  return sizes.map((row) => row.map((size) => (total += size || 0) - size));
}

/** Writes a target's values as finely as its narrowest forecast needs. */
function valueFormat(path, finer = 1) {
  // A quarter that is nearly over is nearly certain, and must not set the digits for all.
  const widths = path.map(({ q05, q95 }) => q95 - q05);
  const narrowest = Math.max(Math.min(...widths), Math.max(...widths) / 4);
  const size = Math.max(...path.flatMap(({ q05, q95 }) => [Math.abs(q05), Math.abs(q95)]));
  return numberFormat((size < 100 ? Math.min(narrowest / 3, 0.1) : narrowest / 10) / finer, size);
}

/** A reader first sees the furthest forecast within a year. */
function yearAhead(target, path) {
  return path.findLast(({ horizon }) => horizon <= (target.annual ? 1 : 4)) ?? path[0];
}
