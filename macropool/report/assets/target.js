// One target's results, looked up by name. cubes.py lays out the arrays.

const QUANTILES = ["q05", "q25", "q50", "q75", "q95"];

class Target {
  #arrays = {};

  constructor(data) {
    Object.assign(this, data);
  }

  /** Arrays are unpacked when first needed, which keeps a large report quick to open. */
  async load(names = Object.keys(this.arrays)) {
    const unpack = async (name) => (this.#arrays[name] ??= await unpacked(this.arrays[name]));
    await Promise.all(names.map(unpack));
  }

  shownModel(origin) {
    return this.shown_models[this.origins.indexOf(origin)];
  }

  closedOn(origin) {
    return this.as_of_dates[this.origins.indexOf(origin)];
  }

  isRealTime(origin) {
    return this.horizons.every((horizon) => this.detail("real_time", origin, horizon) !== 0);
  }

  periodAt(origin, horizon) {
    if (this.annual) return String(Math.floor(timeOf(origin)) + horizon);
    const time = timeOf(origin) + horizon / 4;
    return `${Math.floor(time)}Q${(time % 1) * 4 + 1}`;
  }

  outturn(period) {
    return this.#arrays.outturn[this.periods.indexOf(period)] ?? NaN;
  }

  /** Where the release that is scored is not out yet, the latest value stands in. */
  history() {
    const { outturn, latest } = this.#arrays;
    const value = (i) => (known(outturn[i]) ? outturn[i] : latest[i]);
    return this.periods.map((period, i) => ({ period, value: value(i) }));
  }

  /** Null where the model made none. */
  forecast(model, origin, horizon) {
    const quantiles = QUANTILES.map((name) => [name, this.value(name, model, origin, horizon)]);
    if (!known(quantiles[0][1])) return null;
    const period = this.periodAt(origin, horizon);
    const place = { model, origin, horizon, period };
    return { ...place, outturn: this.outturn(period), ...Object.fromEntries(quantiles) };
  }

  /** The forecasts of the model that is shown, at each horizon that it has. */
  path(origin) {
    const model = this.shownModel(origin);
    return this.horizons.map((horizon) => this.forecast(model, origin, horizon)).filter(Boolean);
  }

  /** A quantile or a score. */
  value(name, model, origin, horizon) {
    return this.#at(this.#arrays[name][this.models.indexOf(model)], origin, horizon);
  }

  /** A number that is held only for the model that is shown. */
  detail(name, origin, horizon) {
    return this.#at(this.#arrays[name], origin, horizon);
  }

  cdf(origin, horizon) {
    const parameters = (form, ...names) => {
      const ends = ["start", "stop"].map((end) => this.detail(`${form}_${end}`, origin, horizon));
      return names.map((name) => this.#arrays[`${form}_${name}`].subarray(...ends));
    };
    const mixture = parameters("mixture", "weights", "means", "sds");
    if (mixture[0].length) return mixtureCdf(...mixture);
    return gridCdf(...parameters("grid", "probits", "values"));
  }

  /** A pool's average_variance or disagreement. */
  variance(name, pool, origin, horizon) {
    return this.#at(this.#arrays[name][this.spread_pools.indexOf(pool)], origin, horizon);
  }

  kind(model) {
    if (this.pools.includes(model)) return "pool";
    return this.rivals.includes(model) ? "rival" : "member";
  }

  weight(pool, member, origin, horizon) {
    const members = this.#arrays.weight[this.weighted_pools.indexOf(pool)];
    return this.#at(members[this.weighted_members.indexOf(member)], origin, horizon);
  }

  /** The leaderboard's rows, best first. */
  standings(horizon) {
    const h = this.horizons.indexOf(horizon);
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

  #at(array, origin, horizon) {
    return array[this.horizons.indexOf(horizon)][this.origins.indexOf(origin)];
  }
}

/** Writes a target's values as finely as its narrowest forecast needs. */
function valueFormat(path) {
  const narrowest = Math.min(...path.map(({ q05, q95 }) => q95 - q05));
  const size = Math.max(...path.flatMap(({ q05, q95 }) => [Math.abs(q05), Math.abs(q95)]));
  return numberFormat(size < 100 ? Math.min(narrowest / 3, 0.1) : narrowest / 10, size);
}

/** The furthest forecast within a year, which is what a reader sees first. */
function yearAhead(target, path) {
  return path.findLast(({ horizon }) => horizon <= (target.annual ? 1 : 4)) ?? path[0];
}
