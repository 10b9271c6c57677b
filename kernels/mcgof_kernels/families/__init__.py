"""Fits and fitted distributions. Each standard form (`normal`, `gamma`, ...) has the same three kernels:

    fit(y, failed, running, params)                 fills params (group, row, lane)
    transform(y, params, cdf, log_cdf, hazard)      fills F, ln F and -ln(1 - F) at the fit
    log_density(y, params, out)                     fills the log density of y

`transform` skips `cdf` or `log_cdf` when that array is empty. `log_cdf` is asked for only with `cdf`.
"""
