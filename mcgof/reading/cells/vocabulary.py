"""The words that the reader knows, in lower case and without accents.

No list could be whole. A word that is missing here leads to a question or a warning, never to a wrong
reading.
"""

import re
import unicodedata
from functools import lru_cache


@lru_cache(4096)
def folded(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def words(text: str) -> list[str]:
    text = re.sub(r"\b([Nn])\u00b0", r"\1o ", text)  # a degree sign, typed for the raised o of "No"
    return re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def _set(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


# ---- In headings

TIME = _set(
    "time times t ttf tbf life lifetime lifetimes lives duration survival futime stime hours hour hrs hr h"
    " days day weeks months years minutes min mins seconds sec secs ms cycles kilocycles miles mileage km"
    " kilometers kilometres distance zeit stunden lebensdauer temps heures duree tiempo horas tempo ore"
)
MAYBE_TIME = _set("week month cycle odometer revolutions zyklen lastwechsel tage jours dias ciclos giorni")
TIME_ENDINGS = ("time", "hours", "zeit", "stunden", "dauer")
CENSORED = _set(
    "censored censoring censor cens censure censura zensiert suspended suspension suspensions susp running"
    " survived survivors alive runout runouts unfailed"
)
PLAINLY_RUNNING = CENSORED - _set(
    "censoring censor cens censure censura susp"
)  # "yes" under it means running
FAILURE = _set(
    "event events failed failure failures fail fails dead death deaths died ausfall ausfalle ausgefallen"
)
STATUS = _set("status state delta observed outcome fustat estado statut zustand etat")
NEGATIONS = _set("not no non never without free kein ohne sans sin avoided prevented")
PREPOSITIONS = _set("during in on at by before within after of or")
STATUS_FILLERS = _set(
    "indicator ind flag code is has was right y n yes f s occurred seen detected type mode true false"
)
COUNT = _set(
    "count counts freq frequency frequencies qty quantity multiplicity anzahl menge cantidad quantite"
)
NUMBER = _set("n number num units items nombre")
WEIGHT = _set("weight weights")
# What a count of units may be said to count
UNITS = _set(
    "of in the total state unit units item items part parts piece pieces specimen specimens sample samples"
    " device devices component components system systems machine machines engine engines motor motors pump"
    " pumps bearing bearings vehicle vehicles patient patients subject subjects case cases obs observations"
    " observed"
)
IDENTIFIER = _set("id serial sn index unit item no nr row obs specimen sample patient unnamed asset")
GROUP = _set("group groups grp batch lot treatment arm cohort supplier gruppe groupe grupo")
LABEL = _set("name cost costs price operator technician inspector author")
NOTES = _set("note notes comment comments remark remarks description")
MODE = _set("mode cause reason mechanism")
# Things that are none of the roles, though units may differ in them
CONDITIONS = _set(
    "age sex gender load stress strain temperature temp degrees celsius kelvin voltage volts kv current"
    " pressure humidity speed rpm hz dose size length width diameter thickness mass kg height location site"
    " plant factory region country city line shift model vendor manufacturer brand make material colour"
    " color design version machine rig position side customer year risk level grade stage score rating"
    " control"
)
DATE = _set("date dates timestamp datum fecha")
START = _set(
    "start started begin install installed installation commissioned commissioning service from einbau"
)
END = (
    _set("end ended stop stopped removed removal replaced retired finish finished to until ausbau") | FAILURE
)
LOWER, UPPER = _set("lower left low lo"), _set("upper right high hi")
LAST_SEEN = _set("inspected inspection seen checked good ok working")  # after "last" or "previous"
ENTRY = _set("entry entered enter truncation truncated trunc")
ENTRY_FILLERS = _set("age at of in into left l delayed late study observation point")
SUMMARIES = _set("total totals subtotal sum summe gesamt somme suma totale")
AVERAGES = _set(
    "mean average avg median min minimum max maximum count n sd std stdev mtbf mttf mittelwert moyenne"
)

# ---- In cells

MISSING = _set("na n/a nan nat null none <na> - -- ? . * inf -inf") | {""}
ERRORS = _set("#n/a #value! #div/0! #ref! #num! #name? #null! #spill! #calc! #error!")
MISSING |= ERRORS
OPEN_ENDED = (MISSING - ERRORS - {"?"}) | _set("+inf infinity +infinity \u221e")
SPELLINGS_OF_FAILED = _set("f fail failed fails failure")
FAILED = SPELLINGS_OF_FAILED | _set(
    "exact event dead death died uncensored observed broken ausgefallen ausfall defekt panne defaillance"
    " falla fallo falha guasto"
)
RUNNING = _set(
    "s c cens censor censored susp suspend suspended suspension right right_censored rightcensored survived"
    " survivor surviving running still_running alive unfailed not_failed no_failure withdrawn runout run_out"
    " passed working operating in_service zensiert intakt censure censurado suspendido suspendu"
)
LEFT = _set("left left_censored leftcensored")
INTERVAL = _set("interval interval_censored intervalcensored")
STATUSES = FAILED | RUNNING | LEFT | INTERVAL
TRUE, FALSE = _set("1 true t yes y ja oui si wahr vrai"), _set("0 false f no n nein non falsch faux")
SIGNS = _set("< <= \u2264 > >= \u2265 =")
MARKS = _set("x + \u2713 \u2714")
RUNNING_HINTS = re.compile(
    r"\b(running|surviv|suspen|censor|run ?-?out|(no|not|never|without|un) ?fail|did ?n.?t fail"
    r"|removed|withdrawn|in service|still|stopped|aborted|intact|ok\b)"
)

# Each unit of time in hours. Other units of life have no fixed length.
HOURS = {
    unit: hours
    for names, hours in {
        "ms": 1 / 3.6e6, "s sec secs second seconds": 1 / 3600, "min mins minute minutes": 1 / 60,
        "h hr hrs hour hours std stunden heures horas": 1.0, "d day days tage jours dias": 24.0,
        "wk wks week weeks": 168.0,
    }.items()
    for unit in names.split()
}  # fmt: skip
OTHER_UNITS = {
    unit: names.split()[0]
    for names in (
        "months month mo",
        "years year yr yrs",
        "cycles cycle cyc",
        "km kilometers kilometres",
        "miles mile mi",
    )
    for unit in names.split()
}
UNITS_OF_LIFE: dict[str, float | str] = {**HOURS, **OTHER_UNITS}
