"""Every segment's coefficients, each shrunk towards what its context suggests."""

import numpy as np
from scipy.special import logsumexp, ndtri

from alloc_lib.response.pooled.hierarchy import Hierarchy, Posterior, Prior
from alloc_lib.response.pooled.likelihood import Likelihood
from alloc_lib.response.pooled.slope_and_bend import BEND_RANGE, SLOPE_RANGE

SLOPE, BEND, BASE_PRICE = 0, 1, 2
"""The columns: the curve's two, then the effects on the level of base price and each covariate."""

# Weak priors, free of units. They decide only where the history is silent.
SLOPE_PRIOR = Prior(mean=np.log(1.5), sd=0.8, spread=0.2)
BEND_PRIOR = Prior(mean=0.0, sd=1.8, spread=0.15)
"""About a straight line, with an exponential and a plateau both within reach."""
BASE_PRICE_PRIOR = Prior(mean=-1.0, sd=1.0, spread=0.3)
COVARIATE_PRIOR = Prior(mean=0.0, sd=1.0, spread=0.1)
CONTROL_SD = 30.0
CONFOUNDING_SD = 0.4
"""How wrong a log slope may be if it comes from comparing one week with another."""
SWEEPS, LONGEST_STEP = 4, 0.7


class Coefficients:
    """The state of the fit, which `improve` moves one Gauss-Newton step at a time."""

    def __init__(self, hierarchy: Hierarchy, segments: int, covariates: int) -> None:
        self.hierarchy = hierarchy
        self.priors = [SLOPE_PRIOR, BEND_PRIOR, BASE_PRICE_PRIOR, *[COVARIATE_PRIOR] * covariates]
        self.means = np.array([prior.mean for prior in self.priors])
        self.values = np.tile(self.means, (segments, 1))
        self.variances = [hierarchy.first_variances(prior) for prior in self.priors]
        self.posteriors: list[Posterior] = []
        self.mean_slope_variance = SLOPE_PRIOR.sd**2
        self.confounded_variance = 0.0
        self.log_odds_of_effect = 0.0
        """How far the latest evidence favours some effect of discounts over none at all."""

    def improve(self, evidence: Likelihood) -> None:
        """Alternate between all common means at once, and each coefficient's hierarchy."""
        count, total = len(self.priors), evidence.total_information
        controls = np.zeros(len(total) - count)
        precision = np.append([prior.sd for prior in self.priors], controls + CONTROL_SD) ** -2
        centre = np.append([prior.mean for prior in self.priors], controls)
        covariance = np.linalg.inv(total + np.diag(precision))
        score, total_score = evidence.score[:, :count].copy(), evidence.score.sum(axis=0)
        values = self.values.copy()
        towards_prior = precision * (centre - np.append(self.means, controls))
        towards_prior[SLOPE] = 0
        self._weigh_effect(covariance, total_score + towards_prior, precision[SLOPE])
        if self.posteriors:
            # Sales tell steep slopes apart better than flat ones, so the likeliest log slope is
            # too high. This is the gradient of the log determinant in Laplace's approximation.
            skew = self.posteriors[SLOPE].variance[:, None] * evidence.information[:, :, SLOPE]
            score -= skew[:, :count]
            total_score -= skew.sum(axis=0)
        for _ in range(SWEEPS):
            move = covariance @ (
                total_score - precision * (np.append(self.means, controls) - centre)
            )
            self.means += move[:count]
            values += move[:count]
            controls += move[count:]
            score -= move @ evidence.information
            total_score -= total @ move
            self.posteriors = []
            for column, prior in enumerate(self.priors):
                coupling = evidence.information[:, :, column]
                own = coupling[:, column]
                pull = score[:, column] + own * values[:, column]
                posterior = self.hierarchy.shrink(pull, own, prior, self.variances[column])
                move = posterior.value - values[:, column]
                values[:, column] = posterior.value
                score -= coupling[:, :count] * move[:, None]
                total_score -= move @ coupling
                self.means[column] = posterior.effects.mean
                self.variances[column] = posterior.effects.variances
                self.posteriors.append(posterior)

        # The curve is not linear in these two, so a long step may overshoot.
        for column, limits in ((SLOPE, SLOPE_RANGE), (BEND, BEND_RANGE)):
            step = (values - self.values)[:, column].clip(-LONGEST_STEP, LONGEST_STEP)
            values[:, column] = (self.values[:, column] + step).clip(*limits)
        # Prices rise with demand, too, but a higher price must never be the cause of more sales.
        values[:, BASE_PRICE] = values[:, BASE_PRICE].clip(max=0)
        self.values = values
        self.mean_slope_variance = float(covariance[SLOPE, SLOPE])
        alone = 1 / (total[SLOPE, SLOPE] + precision[SLOPE])
        self.confounded_variance = self.mean_slope_variance - alone

    def _weigh_effect(self, covariance: np.ndarray, score: np.ndarray, precision: float) -> None:
        """The Bayes factor, from the likelihood of all lifts at each multiple of those fitted."""
        variance = covariance[SLOPE, SLOPE]
        information, pull = 1 / variance - precision, covariance[SLOPE] @ score / variance
        slopes = SLOPE_PRIOR.mean + SLOPE_PRIOR.sd * ndtri(np.linspace(0.005, 0.995, 199))
        multiple = np.exp(slopes - self.values[:, SLOPE].mean())
        likelihood = multiple * (pull + information) - multiple**2 * information / 2
        self.log_odds_of_effect = float(logsumexp(likelihood) - np.log(len(slopes)))

    def weaken_slope_prior(self) -> None:
        """Turn the mean slope fitted so far into a weak prior.

        That fit compared one week with another, which seasons can confound. Comparisons within a
        week now overrule it. Where all prices move together there are none, so it stands, with a
        wide interval.
        """
        prior, variance = self.priors[SLOPE], self.mean_slope_variance
        information = max(1 / variance - prior.sd**-2, 0)
        trusted = 1 / (1 + information * CONFOUNDING_SD**2)
        precision = prior.sd**-2 + trusted * information
        shift = trusted * (self.means[SLOPE] - prior.mean) / variance / precision
        self.priors[SLOPE] = Prior(
            prior.mean + np.clip(shift, -1, 1), precision**-0.5, prior.spread
        )

    @property
    def slope_variance(self) -> np.ndarray:
        """The variance of each segment's slope, including what the other coefficients add."""
        return self.posteriors[SLOPE].variance + self.confounded_variance
