"""Plain, slow twins of the kernels. Nothing here imports mcgof."""

import itertools
import math

import mpmath
import numpy as np
from scipy import integrate, optimize, special, stats

EDF = ("ks_plus", "ks_minus", "ks", "kuiper", "cvm", "watson", "ad")
# The standard law of each location-scale family, and whether it describes ln x.
STANDARD = {
    "weibull": (stats.gumbel_l, True),
    "gumbel_l": (stats.gumbel_l, False),
    "gumbel_r": (stats.gumbel_r, False),
    "normal": (stats.norm, False),
    "lognormal": (stats.norm, True),
    "logistic": (stats.logistic, False),
    "loglogistic": (stats.logistic, True),
}
SLOPES = {
    "gumbel_l": lambda z: 1 - np.exp(z),
    "gumbel_r": lambda z: np.exp(-z) - 1,
    "norm": lambda z: -z,
    "logistic": lambda z: -np.tanh(z / 2),
}


def philox(counter, key):
    (a, b, c, d), (k0, k1) = counter, key
    for _ in range(10):
        (high0, low0), (high1, low1) = divmod(0xD2511F53 * a, 2**32), divmod(0xCD9E8D57 * c, 2**32)
        a, b, c, d = high1 ^ b ^ k0, low1, high0 ^ d ^ k1, low0
        k0, k1 = (k0 + 0x9E3779B9) % 2**32, (k1 + 0xBB67AE85) % 2**32
    return a, b, c, d


def words(stream, replicate, position):
    a, b, c, d = philox((replicate % 2**32, replicate >> 32, position, stream[2]), stream[:2])
    return a << 32 | b, c << 32 | d


def uniform(word):
    return ((word >> 12) + 0.5) / 2**52


def sorted_exponentials(stream, replicate, n):
    u = [uniform(words(stream, replicate, i // 2)[i % 2]) for i in range(n)]
    return np.cumsum(-np.log(u) / np.arange(n, 0, -1))


def normals(stream, replicate, count):
    values = []
    for i in range((count + 1) // 2):
        word = words(stream, replicate, i // 2)[i % 2]
        radius, turn = (
            math.sqrt(-2 * math.log(((word >> 24) + 0.5) / 2**40)) * (-1) ** (word & 1),
            word % 2**24 / 2**24,
        )
        angle = math.pi * (turn % 0.5 - 0.25)
        values += [radius * f(angle) for f in ((math.sin, math.cos) if turn >= 0.5 else (math.cos, math.sin))]
    return np.array(values[:count])


def _root(function, start):
    solution = optimize.root(function, start, tol=1e-14)
    assert abs(np.array(function(solution.x))).max() < 1e-7
    return solution.x


def fit(family, x, event=None):
    """The fitted law of the working variable, and that variable."""
    event = np.ones(len(x), bool) if event is None else np.asarray(event, bool)
    if family == "uniform":
        return stats.uniform(), x
    if family == "exponential":
        return stats.expon(scale=x.sum() / event.sum()), x
    if family == "gamma":
        return _fit_gamma(x, event), x
    law, logged = STANDARD[family]
    y = np.log(x) if logged else x
    if law is stats.norm and event.all():
        return law(y.mean(), y.std(ddof=1)), y

    def score(theta):
        z = (y - theta[0]) / np.exp(theta[1])
        slope = np.where(event, SLOPES[law.name](z), -np.exp(law.logpdf(z) - law.logsf(z)))
        return slope.sum(), (slope * z).sum() + event.sum()

    with np.errstate(all="ignore"):
        location, scale = law.fit(stats.CensoredData.right_censored(y, ~event), loc=y.mean(), scale=y.std())
        location, log_scale = _root(score, [location, np.log(scale)])
    return law(location, np.exp(log_scale)), y


def _fit_gamma(x, event):
    if event.all():
        gap = np.log(x.mean()) - np.log(x).mean()
        shape = optimize.brentq(lambda a: np.log(a) - special.digamma(a) - gap, 1e-4, 1e7, xtol=1e-15)
        return stats.gamma(shape, scale=x.mean() / shape)

    def loglik(theta):
        law = stats.gamma(np.exp(theta[0]), scale=np.exp(theta[1] - theta[0]))
        return law.logpdf(x[event]).sum() + law.logsf(x[~event]).sum()

    def score(theta):
        return [
            (8 * (loglik(theta + h) - loglik(theta - h)) - loglik(theta + 2 * h) + loglik(theta - 2 * h))
            / 12e-3
            for h in 1e-3 * np.eye(2)
        ]

    start = optimize.minimize(lambda theta: -loglik(theta), [0, np.log(x.mean())], method="Nelder-Mead").x
    log_shape, log_mean = _root(score, start)
    return stats.gamma(np.exp(log_shape), scale=np.exp(log_mean - log_shape))


def edf(law, y):
    y, n = np.sort(y), len(y)
    u, i = law.cdf(y), np.arange(1, n + 1)
    plus, minus = (i / n - u).max(), (u - (i - 1) / n).max()
    cvm = ((u - (2 * i - 1) / (2 * n)) ** 2).sum() + 1 / (12 * n)
    ad = -n - math.fsum((2 * i - 1) * (law.logcdf(y) + law.logsf(y)[::-1])) / n
    return dict(
        zip(
            EDF,
            (plus, minus, max(plus, minus), plus + minus, cvm, cvm - n * (u.mean() - 0.5) ** 2, ad),
            strict=True,
        )
    )


def kaplan_meier(x, event):
    """The distinct times, and the survival function just after each."""
    times = np.unique(x)
    return times, np.cumprod([1 - (event & (x == t)).sum() / (x >= t).sum() for t in times])


def censored_edf(law, y, event):
    """By numerical integration of the definitions."""
    times, survival = kaplan_meier(y, event)
    edges, levels = [0, *law.cdf(times)], [0, *(1 - survival)]
    if survival[-1] == 0:
        edges.append(1)
    pieces = list(zip(edges, edges[1:], levels, strict=False))

    def integral(function):
        return len(y) * sum(
            integrate.quad(function, a, b, (level,), epsabs=1e-14)[0] for a, b, level in pieces
        )

    plus = max(0, *(level - u for level, u in zip(levels, edges, strict=False)))
    minus = max(0, *(b - level for _, b, level in pieces))
    mean = integral(lambda u, level: level - u) / len(y) / edges[-1]
    integrands = (
        lambda u, f: (f - u) ** 2,
        lambda u, f: (f - u - mean) ** 2,
        lambda u, f: (f - u) ** 2 / (u * (1 - u)),
    )
    return dict(
        zip(EDF, (plus, minus, max(plus, minus), plus + minus, *map(integral, integrands)), strict=True)
    )


def extreme_value_means(n):
    """By Lieblein's alternating sum, in enough digits to be exact."""
    with mpmath.workdps(30 + n):
        return np.array(
            [
                float(
                    -i
                    * mpmath.binomial(n, i)
                    * mpmath.fsum(
                        (-1) ** r
                        * mpmath.binomial(i - 1, r)
                        * (mpmath.euler + mpmath.log(n - i + r + 1))
                        / (n - i + r + 1)
                        for r in range(i)
                    )
                )
                for i in range(1, n + 1)
            ]
        )


def spacing_tests(y, n):
    m = len(y)
    leaps = np.diff(np.sort(y)) / np.diff(extreme_value_means(n))[: m - 1]
    i = np.arange(1, m)
    return {
        "msf": leaps[i > m // 2].sum() / leaps.sum(),
        "tiku_singh": 2 * ((m - 1 - i) * leaps).sum() / ((m - 2) * leaps.sum()),
    }


def time_on_test(x, event):
    """Y(i): the total time on test between failures."""
    return np.diff([0, *(np.minimum(x, t).sum() for t in np.sort(x[event]))])


def nbua_delta(x, mass):
    pairs = np.einsum("i,j,ij", mass, mass, np.minimum.outer(x, x))
    return 3 * pairs - 2 * np.einsum("i,j,k,ijk", mass, mass, mass, np.minimum.outer(x, np.add.outer(x, x)))


def censored_nbua(x, event):
    times, survival = kaplan_meier(x, event)
    mass = -np.diff([1, *survival[:-1], 0])
    return nbua_delta(times, mass) / (mass @ times)


def lorenz_tests(x):
    x, n = np.sort(x), len(x)
    t, curve = np.arange(1, n + 1) / n, np.cumsum(x) / x.sum()
    y = time_on_test(x, np.ones(n, bool))
    return {
        "ttt": y @ np.arange(n - 1, -1, -1) / y.sum(),
        "gini": abs(np.subtract.outer(x, x)).sum() / (2 * (n - 1) * x.sum()),
        "lorenz": curve[n // 2 - 1],
        "lorenz_sup": abs(curve - t - special.xlogy(1 - t, 1 - t)).max(),
    }


def ageing_tests(x):
    y, n = np.sort(x) / x.mean(), len(x)
    i = np.arange(1, n + 1)
    c = 4 * i**3 / 3 - 4 * n * i**2 + 3 * n**2 * i - n**3 / 2 + n**2 / 2 - i**2 / 2 + i / 6
    return {
        "nbua": nbua_delta(y, np.full(n, 1 / n)),
        "nbua_u": np.mean(
            [3 * min(a, b) - 2 * min(a, b + c) for a, b, c in itertools.permutations(y.tolist(), 3)]
        ),
        "dmrl": c @ y / n**4,
        "cox_oakes": n + ((1 - y) * np.log(y)).sum(),
        "epps_pulley": math.sqrt(48 * n) * (np.exp(-y).mean() - 0.5),
    }


def ppcc(law, y):
    n = len(y)
    medians = stats.beta.median(np.arange(1, n + 1), np.arange(n, 0, -1))
    return np.corrcoef(np.sort(y), law.ppf(medians))[0, 1]


def nrr(make, theta, y, cells):
    """Y2 as the paper defines it, by differences in the parameters of the SciPy law make(theta)."""
    theta, law, n = np.array(theta), make(theta), len(y)
    edges = law.ppf(np.arange(1, cells) / cells)
    counts = np.bincount(np.searchsorted(edges, y), minlength=cells)

    def gradient(function):
        return np.array(
            [
                (function(make(theta + h)) - function(make(theta - h))) / 2e-5
                for h in 1e-5 * np.eye(len(theta))
            ]
        )

    slopes = gradient(lambda other: np.diff([0, *other.cdf(edges), 1]))
    w = np.arange(-30, 30, 0.1)
    points = np.where(w < 0, law.ppf(special.expit(w)), law.isf(special.expit(-w)))
    scores = gradient(lambda other: other.logpdf(points))
    information = (scores * 0.1 * special.expit(w) * special.expit(-w)) @ scores.T
    pull = cells * slopes @ counts
    return ((counts - n / cells) ** 2).sum() * cells / n + pull @ np.linalg.solve(
        information - cells * slopes @ slopes.T, pull
    ) / n


def extension_profile(x, beta, q):
    """The Weibull extension's log-likelihood at q = (largest / alpha)^beta, with lambda at its best."""
    n, logs = len(x), np.log(x / x.max())
    v = np.exp(np.multiply.outer(beta, logs))
    total = (np.expm1(q * v) / q if q else v).sum(axis=-1)
    return n * np.log(n * beta / total) + beta * logs.sum() + q * v.sum(axis=-1) - n - np.log(x).sum()


def extension_maximum(x):
    """The best of a dense grid in q, each point maximised over beta."""
    best = -np.inf
    for q in np.expm1(np.linspace(0, 6.4, 161)):
        grid = np.linspace(-3, 3, 61) - np.log(np.log(x).std() * (1 + q))
        start = grid[extension_profile(x, np.exp(grid), q).argmax()]
        fine = start + np.linspace(-0.1, 0.1, 201)
        best = max(best, extension_profile(x, np.exp(fine), q).max())
    return best


def zhang_za(law, y):
    y, i = np.sort(y), np.arange(1, len(y) + 1)
    return -np.sum(law.logcdf(y) / (len(y) - i + 0.5) + law.logsf(y) / (i - 0.5))


# ---- Samples as they are observed. Each unit failed in (lower, upper], and was watched from `entry`.


def interval_loglik(law, lower, upper, entry):
    exact = lower == upper
    with np.errstate(all="ignore"):
        below, above = law.cdf(upper) - law.cdf(lower), law.sf(lower) - law.sf(upper)
        terms = np.where(exact, law.logpdf(lower), np.log(np.where(law.cdf(lower) < 0.5, below, above)))
    return np.sum(terms - law.logsf(entry))


def expected_edf(law, lower, upper, entry):
    """The seven statistics, by Gauss-Legendre quadrature between the knots of Z."""
    a, b, e = (law.cdf(ends)[:, None] for ends in (lower, upper, entry))

    def z(u):
        with np.errstate(all="ignore"):
            failed = np.where(a == b, u >= a, np.clip((u - a) / (b - a), 0, 1))
        return np.mean(failed - np.maximum(u - e, 0) / (1 - e), axis=0)

    halves = 0.5 ** np.arange(1, 40)
    knots = np.unique(np.concatenate([[0, 1], halves, 1 - halves, a[:, 0], b[:, 0], e[:, 0]]))
    knots = knots[np.append(np.diff(knots) > 1e-13, True)]
    x, w = np.polynomial.legendre.leggauss(12)
    u = (knots[:-1, None] + np.diff(knots)[:, None] * (x + 1) / 2).ravel()
    w, values = (np.diff(knots)[:, None] * w / 2).ravel(), z(u)
    n, d = len(lower), np.isfinite(upper).sum()
    near = z(np.clip(np.concatenate([knots - 1e-13, knots + 1e-13]), 0, 1)) * np.sqrt(n / d)
    return {
        "ks_plus": near.max(),
        "ks_minus": -near.min(),
        "ks": abs(near).max(),
        "kuiper": np.ptp(near),
        "cvm": n * n / d * (w @ values**2),
        "watson": n * n / d * (w @ values**2 - (w @ values) ** 2),
        "ad_expected": n * n / d * (w @ (values**2 / (u * (1 - u)))),
    }


def trend_and_curve(times, event, entry=0.0):
    def exposure(t):
        return np.sum(np.minimum(times, t) - np.minimum(entry, t))

    u = np.sort([exposure(t) / exposure(np.inf) for t in times[event]])
    u = u[:-1] if times[event].max() == times.max() else u
    return {
        "trend": np.sqrt(12 / len(u)) * np.sum(u - 0.5),
        "curve": np.sqrt(5 / len(u)) * np.sum(6 * u * u - 6 * u + 1),
    }


def turnbull(lower, upper, entry):
    """The survival function, by self-consistency with a mass on every upper end. Each is found only once."""
    key = lower.tobytes() + upper.tobytes() + entry.tobytes()
    if key not in _ESTIMATES:
        points = np.unique(np.append(upper, np.inf))
        inside = (lower[:, None] < points) & (points <= upper[:, None]) | (upper[:, None] == points)
        alive, mass = entry[:, None] < points, np.ones(len(points))
        for _ in range(30_000):
            mass *= ((1 / (inside @ mass)) @ inside) / ((1 / (alive @ mass)) @ alive)
            mass = np.maximum(mass / mass.sum(), 1e-100)
        _ESTIMATES[key] = lambda t: (np.asarray(t)[:, None] < points) @ mass
    return _ESTIMATES[key]


_ESTIMATES = {}
