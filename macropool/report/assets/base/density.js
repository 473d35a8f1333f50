// The two stored forms of a density, each as its cumulative distribution function.

/** This is Abramowitz and Stegun's formula 26.2.17, which is within 7.5e-8. */
function normalCdf(z) {
  const t = 1 / (1 + 0.2316419 * Math.abs(z));
  const terms = [1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.31938153];
  const series = terms.reduce((sum, term) => (sum + term) * t, 0);
  const tail = (Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI)) * series;
  return z < 0 ? tail : 1 - tail;
}

function mixtureCdf(weights, means, sds) {
  const total = weights.reduce((sum, weight) => sum + weight);
  return (x) =>
    weights.reduce((sum, w, k) => sum + w * normalCdf((x - means[k]) / sds[k]), 0) / total;
}

/** The probit is linear between the nodes, and the outer segments go on for ever. */
function gridCdf(probits, values) {
  return (x) => {
    let k = 0;
    while (k < values.length - 2 && values[k + 1] < x) k++;
    const share = (x - values[k]) / (values[k + 1] - values[k]);
    return normalCdf(probits[k] + share * (probits[k + 1] - probits[k]));
  };
}
