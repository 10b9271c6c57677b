import mcgof


@mcgof.register_statistic("skewness", alternative="greater")
def skewness(x):
    centred = x - x.mean()
    return (centred**3).mean() / (centred**2).mean() ** 1.5
