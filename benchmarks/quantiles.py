"""199 quantile regressions on 110 rows, beside statsmodels and R's quantreg."""

import warnings

import numpy as np
from statsmodels.regression.quantile_regression import QuantReg

from benchmarks.measure import best_of, report, run_r
from macropool.models.estimation.quantile_kernel import quantile_coefficients

LEVELS = np.arange(1, 200) / 200
PROBLEMS = 20

# quantreg's two ways, without its formula interface: a fit a level, and the whole process at once.
R_SCRIPT = """
suppressMessages(library(quantreg))
problems <- lapply(split(read.table(commandArgs(TRUE)[1]), rep(1:20, each = 110)), as.matrix)
levels <- (1:199) / 200
each <- function(p) sapply(levels, function(tau) rq.fit.br(p[, 1:3], p[, 4], tau)$coefficients)
whole <- function(p) {
  steps <- rq.fit.br(p[, 1:3], p[, 4], tau = -1)$sol
  steps[4:6, findInterval(levels, steps[1, ])]
}
seconds <- function(way, passes) min(replicate(3, sum(system.time(
  for (pass in 1:passes) lapply(problems, way))[1:2]))) / passes / length(problems)
cat(seconds(each, 1), seconds(whole, 20), each(problems[[1]]))
"""


def problem(rng):
    design = np.column_stack([np.ones(110), rng.normal(size=(110, 2))])
    return design, design @ [1, 0.5, -0.3] + rng.standard_t(5, 110)


def quantreg(problems):
    """Seconds a problem in each way, and the first problem's coefficients; None without R."""
    numbers = run_r(R_SCRIPT, np.vstack([np.column_stack(pair) for pair in problems]))
    if numbers is None:
        return None
    each, whole, *coefficients = numbers
    return each, whole, np.reshape(coefficients, (-1, 3))


def compare(peer, seconds, ours, goal):
    measured = f"{seconds / ours:.1f} times ({ours * 1e3:.3f} against {seconds * 1e3:.2f} ms)"
    report(f"199 quantile regressions against {peer}", measured, goal)


def main():
    rng = np.random.default_rng(0)
    problems = [problem(rng) for _ in range(PROBLEMS)]
    ours = (
        best_of(lambda: [quantile_coefficients(*pair, LEVELS) for pair in problems], 20) / PROBLEMS
    )
    design, y = problems[0]
    with warnings.catch_warnings(action="ignore"):
        seconds = best_of(lambda: [QuantReg(y, design).fit(level) for level in LEVELS], 2)
    compare("statsmodels", seconds, ours, "at least 100 times")
    if (peer := quantreg(problems)) is None:
        report("199 quantile regressions against quantreg", "not run: needs R with quantreg")
        return
    each, whole, coefficients = peer
    np.testing.assert_allclose(quantile_coefficients(design, y, LEVELS), coefficients, atol=1e-5)
    compare("quantreg, level by level", each, ours, "at least 4 times")
    compare("quantreg, whole process", whole, ours, "at least 4 times")


if __name__ == "__main__":
    main()
