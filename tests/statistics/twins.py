"""The statistics from their definitions: by quadrature, every pair or triple, and SciPy's own functions."""

import itertools
import math
from types import SimpleNamespace

import naive
import numpy as np
from scipy import integrate, optimize, special, stats

import mcgof

EULER = np.euler_gamma


def views(family, x):
    """The sample in each of the forms that the definitions use."""
    x, fit = np.sort(x), mcgof.fit(family, x)
    n, law, i = len(x), fit.distribution, np.arange(1, len(x) + 1)
    h = -law.logsf(x)
    y = h / h.mean()
    t = np.log(x) if family in ("weibull", "lognormal") else x
    gamma = (x / fit.params["scale"], fit.params["shape"]) if family == "gamma" else (y, 1.0)
    spacings = (n + 1 - i) * np.diff(y, prepend=0)
    return SimpleNamespace(x=x, n=n, i=i, u=law.cdf(x), h=h, y=y, t=t, d=spacings, gamma=gamma, fit=fit)


def integral(function, *breaks):
    ends = [0, *breaks, np.inf]
    return sum(integrate.quad(function, a, b, epsabs=0, epsrel=1e-11)[0] for a, b in itertools.pairwise(ends))


def z_of(s, estimator):
    if estimator == "moments":
        return math.pi / math.sqrt(6) * (s.t - s.t.mean()) / s.t.std(ddof=1) - EULER
    if estimator == "ls":
        slope, intercept = np.polyfit(np.log(-np.log(1 - (s.i - 0.5) / s.n)), s.t, 1)
        return (s.t - intercept) / slope
    return np.log(s.h)


def liao_shimokawa(s, estimator="ml"):
    u = -np.expm1(-np.exp(z_of(s, estimator)))
    return np.sum(np.maximum(s.i / s.n - u, u - (s.i - 1) / s.n) / np.sqrt(s.n * u * (1 - u)))


def michael(s):
    return 2 / math.pi * max(abs(np.arcsin(np.sqrt(s.u)) - np.arcsin(np.sqrt((s.i - 0.5) / s.n))))


def frosini(s):
    return sum(abs(s.u - (s.i - 0.5) / s.n)) / math.sqrt(s.n)


def zhang_za(s):
    return naive.zhang_za(s.fit.distribution, s.x)


def zhang_zc(s):
    return sum(np.log((1 / s.u - 1) / ((s.n - 0.5) / (s.i - 0.75) - 1)) ** 2)


def zhang_zk(s):
    p = (s.i - 0.5) / s.n
    return s.n * max(special.rel_entr(p, s.u) + special.rel_entr(1 - p, np.exp(-s.h)))


def neyman(s, order=4):
    """The scores are differences of SciPy's log density, in the logarithms of its parameters."""
    law, (u, w) = s.fit.distribution, special.roots_legendre(4000)
    u, w = (u + 1) / 2, w / 2
    u, w = u**3 * (10 - 15 * u + 6 * u * u), w * 30 * (u * (1 - u)) ** 2  # crowded towards the ends
    u, w = u[u < 1 - 1e-15], w[u < 1 - 1e-15]
    shape, scale, x = law.args[0], law.kwds["scale"], law.ppf(u)
    moves = np.exp(1e-5 * np.eye(2))
    scores = np.array(
        [
            law.dist.logpdf(x, shape * a, 0, scale * b) - law.dist.logpdf(x, shape / a, 0, scale / b)
            for a, b in moves
        ]
    )

    def basis(p):
        return np.array(
            [math.sqrt(2 * j + 1) * special.eval_legendre(j, 2 * p - 1) for j in range(1, order + 1)]
        )

    v, c = basis(s.u).sum(axis=1) / math.sqrt(s.n), scores * w @ basis(u).T
    return v @ np.linalg.solve(np.eye(order) - c.T @ np.linalg.solve(scores * w @ scores.T, c), v)


def kullback_leibler(s, window=None):
    m = window or math.floor(0.75 * math.sqrt(s.n) + 0.5)
    log_density = s.fit.distribution.logpdf(s.x) + s.t * (s.t is not s.x)
    return -stats.differential_entropy(s.t, window_length=m, method="vasicek") - log_density.mean()


def lockhart(s):
    leaps = np.diff(s.t) / np.diff(naive.extreme_value_means(s.n))
    u, m = np.cumsum(leaps)[:-1] / leaps.sum(), s.n - 2
    return -m - np.mean((2 * np.arange(1, m + 1) - 1) * np.log(u * (1 - u[::-1])))


def _linear_scale(s):
    w = np.log((s.n + 1) / (s.n + 1 - s.i[:-1]))
    return 6 / math.pi**2 * sum((w * (EULER + np.log(w)) - 1) * (s.t[:-1] - s.t[-1])) / s.n


def ozturk_korukoglu(s):
    return _linear_scale(s) * 2 * math.log(2) * s.n * (s.n - 1) / abs(s.t[:, None] - s.t).sum()


def shapiro_brain(s):
    return _linear_scale(s) ** 2 / s.t.var()


def smith_bain(s, offset=0):
    positions = stats.gumbel_l.ppf((s.i - offset) / (s.n + 1 - 2 * offset))
    return s.n * (1 - np.corrcoef(s.t, positions)[0, 1] ** 2)


def _laplace_gap(z, points):
    return math.sqrt(len(z)) * (np.exp(-np.outer(points, z)).mean(axis=1) - special.gamma(1 - points))


def cabana_quiroz(sample, s=(-0.1, 0.02)):
    s = np.array(s)
    g, d = special.gamma(1 - s), special.digamma(1 - s) - special.digamma(2)
    k = special.gamma(1 - s - s[:, None]) - np.outer(g, g) * (
        1 + np.outer(s, s) * (1 + 6 * np.outer(d, d) / math.pi**2)
    )
    v = _laplace_gap(np.log(sample.h), s)
    return v @ np.linalg.solve(k, v)


def krit(s, a=-5, grid=(-1, -0.01, 100), estimator="ml"):
    points = np.linspace(*grid)
    return sum(np.exp(a * points - np.exp(a * points)) * _laplace_gap(z_of(s, estimator), points) ** 2)


def skew(s):
    return stats.skew(s.t)


def _embedded(term, null):
    """Derivatives are by complex steps, and the maximum is the nearest one uphill."""

    def test(s, form="signed", estimator="ml"):
        z = z_of(s, estimator)

        def height(theta):
            return np.sum(term(theta, z, np.exp(z), -np.expm1(-np.exp(z))))

        def slope(theta):
            return height(theta + 1e-20j).imag / 1e-20

        curvature, near = (slope(null - 1e-6) - slope(null + 1e-6)) / 2e-6, null
        if form in ("signed", "score"):
            return slope(null) / math.sqrt(s.n) if form == "signed" else slope(null) ** 2 / curvature
        if null == 0 and slope(0) <= 0:
            return 0.0
        far = near
        while slope(far) * slope(null) > 0:
            near, far = far, far + math.copysign(0.01 * (far + 0.01), slope(null))
        best = optimize.brentq(slope, near, far, xtol=1e-14)
        return curvature * (best - null) ** 2 if form == "wald" else 2 * (height(best) - height(null)).real

    return test


gen_gamma = _embedded(lambda k, z, h, u: k * z - special.loggamma(k), 1)
exp_weibull = _embedded(lambda k, z, h, u: np.log(k) + k * np.log(u), 1)
marshall_olkin = _embedded(lambda k, z, h, u: np.log(k) - 2 * np.log(u + k * (1 - u)), 1)
modified_weibull = _embedded(lambda k, z, h, u: k * h + np.log(1 + k * h) - h * np.exp(k * h), 0)
power_weibull = _embedded(lambda k, z, h, u: np.log1p(h) / k - np.log(k) - (1 + h) ** (1 / k), 1)


def baringhaus_henze(s, a=1):
    y, shape = s.gamma
    return s.n * integral(
        lambda v: np.mean((shape - (1 + v) * y) * np.exp(-v * y)) ** 2 * np.exp(-a * v), 1 / a
    )


def henze(s, a=1):
    return s.n * integral(lambda v: (np.exp(-v * s.y).mean() - 1 / (1 + v)) ** 2 * np.exp(-a * v), 1 / a)


def henze_meintanis(s, a=1, weight="exp"):
    def squared(v):
        gap = np.sin(v * s.y).mean() - v * np.cos(v * s.y).mean()
        return gap**2 * np.exp(-a * (v if weight == "exp" else v * v))

    return s.n * sum(
        integrate.fixed_quad(np.vectorize(squared), k, k + 1, n=30)[0] for k in range(int(50 / a) + 9)
    )


def klar(s, a=1):
    return (
        s.n
        * a**3
        * integral(lambda v: (np.maximum(s.y - v, 0).mean() - np.exp(-v)) ** 2 * np.exp(-a * v), *s.y)
    )


def _residual_gap(y, shape, v):
    return np.mean((1 - (shape - 1) / y) * np.minimum(y, v)) - np.mean(y <= v)


def mrl_ks(s):
    return math.sqrt(s.n) * max(abs(_residual_gap(s.y, 1, v)) for v in (*s.y, *np.nextafter(s.y, 0)))


def mrl_cvm(s, a=1):
    y, shape = s.gamma
    pieces = itertools.pairwise([0, *y])
    return s.n * sum(
        integrate.quad(lambda v: _residual_gap(y, shape, v) ** 2 * np.exp(-a * v), *ends)[0]
        for ends in pieces
    )


def moran(s):
    return EULER + math.log(stats.gmean(s.y))


def greenwood(s):
    return 1 + stats.variation(s.h) ** 2


def atkinson(s, p=0.99):
    return stats.pmean(s.y, p)


def pietra(s):
    return max(s.i / s.n - np.cumsum(s.y) / s.n)


def weibull_shape(s, form="shape"):
    y, logs = s.y, np.log(s.y)
    b = optimize.brentq(lambda b: 1 / b + logs.mean() - np.average(logs, weights=y**b), 0.01, 50, xtol=1e-14)
    information = s.n * (1 + np.mean(y * logs**2) - np.mean(y * logs) ** 2)
    larger = stats.weibull_min(b, scale=np.mean(y**b) ** (1 / b)).logpdf(y).sum()
    score = (s.n + sum(logs * (1 - y))) ** 2 / information
    return {"shape": b, "wald": s.n * (math.pi * (b - 1)) ** 2 / 6, "lr": 2 * (larger + s.n), "score": score}[
        form
    ]


def jackson(s):
    return np.mean(np.cumsum(1 / (s.n + 1 - s.i)) * s.y)


def klefsjo_ifr(s):
    n, i = s.n, s.i
    return np.mean(math.sqrt(7560 / n**7) * (n + 1) * i * (n + 1 - i) * (n + 1 - 2 * i) / 6 * s.d)


def klefsjo_ifra(s):
    n, i = s.n, s.i
    return np.mean(math.sqrt(210 / n**5) * (n + 1 - i) * (n * (n + 2) - i * (2 * n + 2 * i - 1)) / 6 * s.d)


def kochar(s):
    v = 1 - s.i / (s.n + 1)
    return np.mean(math.sqrt(108 * s.n / 17) * (2 * v * (1 - np.log(v)) - 1) * s.y)


def gnedenko(s, r=None):
    r = r or s.n // 2
    return s.d[:r].mean() / s.d[r:].mean()


def harris(s, r=None):
    r = r or (s.n + 2) // 4
    return np.mean([*s.d[:r], *s.d[-r:]]) / s.d[r:-r].mean()


def proschan_pyke(s):
    return np.mean([(np.sign(a - b) + 1) / 2 for a, b in itertools.combinations(s.d, 2)])


def deshpande(s, b=0.44):
    return np.mean([first > b * second for first, second in itertools.permutations(s.y, 2)])


def nbu(s):
    return np.mean([(np.sign(a - b - c) + 1) / 2 for a, b, c in itertools.permutations(s.y, 3)])


def shapiro_wilk(s):
    return stats.shapiro(s.t).statistic


def shapiro_francia(s):
    return np.corrcoef(s.t, stats.norm.ppf((s.i - 0.375) / (s.n + 0.25)))[0, 1] ** 2


def jarque_bera(s):
    return stats.jarque_bera(s.t).statistic


def dagostino_pearson(s):
    return stats.normaltest(s.t).statistic


def bhep(s, beta=1):
    v, b = stats.zscore(s.t), beta**2
    pairs = np.exp(-b * (v[:, None] - v) ** 2 / 2).sum() / s.n
    return pairs - 2 * np.exp(-b * v**2 / (2 + 2 * b)).sum() / math.sqrt(1 + b) + s.n / math.sqrt(1 + 2 * b)
