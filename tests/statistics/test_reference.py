"""Values on two public data sets.

Most agree with EWGoF, exptest, PoweR, NSM3, gofgamma or pysatl-criterion. Which value was compared with which
package is not recorded, so any single one may be the project's own.
"""

import pytest

import mcgof
from mcgof.statistics import STATISTICS

VALUES = [
    ("weibull", "liao_shimokawa", 0.6551661042, 0.7320581528),
    ("weibull", 'liao_shimokawa(estimator="ls")', 0.6857571738, 0.6933176731),
    ("weibull", "michael", 0.04521542995, 0.06178411510),
    ("exponential", "michael", 0.1319052239, 0.1054632151),
    ("exponential", "frosini", 0.8446741279, 0.2974073269),
    ("lognormal", "zhang_za", 3.491067745, 3.659311355),
    ("lognormal", "zhang_zc", 62.19081300, 38.04745527),
    ("weibull", "zhang_za", 3.307825621, 3.355143977),
    ("weibull", "zhang_zc", 4.963843431, 7.513176197),
    ("weibull", "zhang_zk", 1.273964242, 0.7720841360),
    ("weibull", "neyman", 3.116987736, 6.061924321),
    ("weibull", "kullback_leibler", 0.06859352035, 0.1697827819),
    ("exponential", "kullback_leibler", 0.1732989675, 0.2070287885),
    ("weibull", "lockhart", 0.6694771490, 1.026604460),
    ("weibull", "ozturk_korukoglu", 1.018377638, 0.9002118154),
    ("weibull", "shapiro_brain", 0.6077361696, 0.4660899772),
    ("weibull", "smith_bain", 2.466177983, 2.395729941),
    ("weibull", "smith_bain(offset=0.3175)", 2.046796368, 1.929774500),
    ("weibull", "cabana_quiroz", 1.349899323, 1.739190951),
    ("weibull", "cabana_quiroz(matrix=[[1.59, 0.91], [0.91, 0.53]])", 0.002368769953, 0.01539115246),
    ("weibull", "krit", 0.0005087363670, 0.0005082847266),
    ("weibull", 'krit(estimator="ls")', 7.581548881e-05, 0.0002256097105),
    ("weibull", 'krit(estimator="moments")', 0.0002757431844, 0.0007877320175),
    ("weibull", "skew", -1.312127400, -1.614131000),
    ("lognormal", "skew", -1.312127400, -1.614131000),
    ("weibull", "gen_gamma", 0.05505948211, -0.2410701281),
    ("weibull", 'gen_gamma(form="score")', 0.001842959320, 0.03532956599),
    ("weibull", 'gen_gamma(form="wald")', 0.001851701447, 0.03419909084),
    ("weibull", 'gen_gamma(form="lr")', 0.001845868593, 0.03494848980),
    ("weibull", "exp_weibull", 0.07835935564, -0.2781154217),
    ("weibull", 'exp_weibull(form="score")', 0.006140188616, 0.07734818779),
    ("weibull", 'exp_weibull(form="wald")', 0.006234283813, 0.07118216097),
    ("weibull", 'exp_weibull(form="lr")', 0.006171374986, 0.07522846992),
    ("weibull", "marshall_olkin", 0.02707630838, 0.09671734483),
    ("weibull", 'marshall_olkin(form="score")', 0.002104143561, 0.02724260371),
    ("weibull", 'marshall_olkin(form="wald")', 0.002152280238, 0.03111932917),
    ("weibull", 'marshall_olkin(form="lr")', 0.002120044099, 0.02846673756),
    ("weibull", "modified_weibull", -0.9858351527, 1.349650990),
    ("weibull", 'modified_weibull(form="score")', 0.1060572894, 0.3109694424),
    ("weibull", 'modified_weibull(form="wald")', 0, 0.3053516045),
    ("weibull", 'modified_weibull(form="lr")', 0, 0.3092230341),
    ("weibull", "power_weibull", 0.09356970223, -0.2255032053),
    ("weibull", 'power_weibull(form="score")', 0.003135099108, 0.02008152984),
    ("weibull", 'power_weibull(form="wald")', 0.003198215992, 0.01855324944),
    ("weibull", 'power_weibull(form="lr")', 0.003155966761, 0.01955551082),
    ("weibull", 'power_weibull(form="wald", estimator="moments")', 0.03754558311, 0.5348269411),
    ("exponential", "baringhaus_henze", 1.550709082, 0.2208602989),
    ("gamma", "baringhaus_henze", 0.03475711011, 0.03324861573),
    ("exponential", "henze", 0.3053712919, 0.04453075729),
    ("exponential", "henze_meintanis", 10.23336074, 1.318394743),
    ("exponential", 'henze_meintanis(weight="gauss")', 1.779064282, 0.3692724645),
    ("exponential", "klar", 0.5386823930, 0.09082133484),
    ("exponential", "mrl_ks", 2.299405118, 1.274225611),
    ("exponential", "mrl_cvm", 2.050932296, 0.3313594420),
    ("gamma", "mrl_cvm", 0.1338366296, 0.1064685207),
    ("exponential", "moran", 0.2928988836, 0.1466672522),
    ("exponential", "greenwood", 1.476802082, 1.564435302),
    ("exponential", "atkinson", 0.9977699002, 0.9971316976),
    ("exponential", "pietra", 0.2567762144, 0.3133238626),
    ("exponential", "weibull_shape", 1.485582848, 1.240442000),
    ("exponential", 'weibull_shape(form="score")', 18.97107414, 2.450880557),
    ("exponential", 'weibull_shape(form="wald")', 41.50103701, 4.089193058),
    ("exponential", 'weibull_shape(form="lr")', 23.16145605, 2.755239259),
    ("exponential", "jackson", 1.666881447, 1.686639344),
    ("exponential", "gnedenko", 2.181148272, 1.284722888),
    ("exponential", "harris", 1.541602488, 1.336225430),
    ("exponential", "klefsjo_ifr", 3.557179193, 1.078830214),
    ("exponential", "klefsjo_ifra", 5.563146652, 1.359105448),
    ("exponential", "kochar", 4.294024864, 2.327171377),
    ("exponential", "proschan_pyke", 0.6072121319, 0.5664451827),
    ("exponential", "deshpande", 0.7820490213, 0.7292358804),
    ("exponential", "nbu", 0.1820540595, 0.2249142425),
    ("lognormal", "shapiro_wilk", 0.9120834934, 0.8633118921),
    ("lognormal", "shapiro_francia", 0.9093112052, 0.8565336205),
    ("lognormal", "jarque_bera", 61.39782814, 39.32291783),
    ("lognormal", "dagostino_pearson", 33.39297640, 23.74448466),
    ("lognormal", "bhep", 1.597956680, 0.9687461287),
]


@pytest.mark.parametrize(("family", "name", "brakes", "leukemia"), VALUES)
def test_reference_values(family, name, brakes, leukemia):
    found = [
        mcgof.statistic(family, name, mcgof.datasets.load(data)) for data in ("tractor_brakes", "leukemia")
    ]
    assert found == pytest.approx([brakes, leukemia], rel=2e-8)


def test_they_cover_at_least_45_statistics():
    names = {name.partition("(")[0] for _, name, *_ in VALUES}
    assert len(names) >= 45 and names < set(STATISTICS)
