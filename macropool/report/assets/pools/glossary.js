// What the built-in names mean, for a reader who has never seen the manual.

const GLOSSARY = {
  Members: {
    activity_nowcast: "This quarter's output or unemployment, from the monthly indicators.",
    ar: "An autoregression on the last four quarters: the yardstick.",
    bvar_sv: "A Bayesian vector autoregression whose volatility changes.",
    carlson_parkin: "A survey's shares of up, same and down answers.",
    factor_regression: "A regression on the last value and a factor from many indicators.",
    gap_var: "An ensemble of models of inflation and the output gap.",
    inflation_nowcast: "This quarter's inflation, from the months known and the price of gasoline.",
    kernel: "What followed similar values in the past.",
    market: "The daily yields so far, then the last yield or forward rates.",
    monthly: "The months known so far, and an autoregression for the rest.",
    paths: "What the quarterly headline implies, joined to the known history.",
    quantile_regression: "A regression for each quantile, so that risks can be lopsided.",
    sce: "Households' inflation expectations, corrected by their record.",
    spf_annual: "The smoothest path through professional forecasters' annual forecasts.",
    spf_cross_section: "The spread of professional forecasters' point forecasts.",
    spf_histogram: "Professional forecasters' own probabilities.",
    spf_nowcast_sv: "Professional forecasters' mean nowcast, with ranges from its errors.",
    spf_sv: "Professional forecasters' mean, with ranges from its past errors.",
    components: "GDP as the sum of its components, each from its monthly data.",
    spf_updated: "Professional forecasters' mean, moved by the news since the survey.",
    ucsv: "A drifting trend plus noise, both of changing volatility.",
  },
  Pools: {
    headline: "The one forecast that macropool recommends.",
    linear: "The average of the members' densities.",
    centered: "That average, with the members moved to a common mean.",
    spread_linear: "Linear, widened or narrowed to fit its record.",
    spread_centered: "Centered, widened or narrowed to fit its record.",
    beta_linear: "Linear, reshaped to fit its record.",
    beta_centered: "Centered, reshaped to fit its record.",
    variance_unbiased: "Centered, with the usual disagreement taken off the variance.",
    log: "The geometric average of the densities.",
    quantile: "The average of the members' quantiles.",
    empirical: "Linear, mapped to the distribution of past outturns.",
  },
  "A pool's weights, after the dot": {
    equal: "The same for all.",
    inverse_mse: "More for smaller past errors.",
    bates_granger: "Those with the least past squared error.",
    log_score: "More for better past log scores.",
    best: "All on the best member so far.",
    optimal_log: "Those with the best past log score.",
    optimal_crps: "Those with the best past CRPS.",
    optimal_dss: "Those with the best past Dawid-Sebastiani score.",
  },
};

function drawGlossary({ target }) {
  const used = new Set(target.models.flatMap((model) => model.split(".")));
  const groups = Object.entries(GLOSSARY).map(([title, terms]) => {
    const lines = Object.entries(terms)
      .filter(([term]) => used.has(term))
      .map(([term, meaning]) =>
        html("div", {}, html("dt", {}, term), " ", html("dd", {}, meaning)),
      );
    return lines.length && html("div", {}, html("h3", {}, title), html("dl", {}, lines));
  });
  byId("glossary").hidden = !groups.some(Boolean);
  put(section("glossary"), groups);
}
