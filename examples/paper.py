"""The simulation section of a paper on a new test of exponentiality. It writes critical.tex and power.tex."""

import numpy as np

import mcgof
from mcgof import Latex


@mcgof.register_statistic("new", alternative="two-sided")
def new(y, a=1.0):  # y is the sorted sample over its mean, and a is a tuning constant
    return np.sqrt(len(y)) * (np.exp(-a * y).mean() - 1 / (1 + a))


ours = {Latex(f"$T_{{{a}}}$"): f"new(a={a})" for a in (0.5, 2, 5)}
rivals = {
    Latex("$D$"): "ks", Latex("$W^2$"): "cvm", Latex("$A^2$"): "ad", Latex("$Z_A$"): "zhang_za", "G": "gini",
    "CO": "cox_oakes", "M": "moran", "BH": "baringhaus_henze", "K": "klar", "KL": "kullback_leibler",
}  # fmt: skip
laws = [
    "null",
    "weibull(shape=0.8..2:0.4)",
    mcgof.sweep("gamma", shape=[0.5, 2]),
    "lognormal",
    "halfnormal",
]

mcgof.critical_table("exponential", ours, [20, 50], caption="Critical values").to_latex("critical.tex")
study = mcgof.power_study("exponential", ours | rivals, laws, n=30, replicates=20_000)
caption, labels = "Power in percent", {"shape": Latex(r"$\theta$"), "alpha": Latex(r"$\alpha$")}
study.table(percent=True, digits=0, summary=True, caption=caption, labels=labels).to_latex("power.tex")
