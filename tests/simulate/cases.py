"""Models whose values are known without simulation: from a formula, or else from their chain."""

from dataclasses import dataclass
from math import exp, expm1, gamma
from typing import Any

from scipy.integrate import quad

from tests.support.program import solve


@dataclass(frozen=True)
class Case:
    name: str
    model: str
    question: str
    formula: float | None = None

    def value(self) -> float:
        if self.formula is not None:
            return self.formula
        return float(solve("-", *self.question.split(), stdin=self.model)[0]["value"])

    def estimate(self, *options: object) -> dict[str, Any]:
        words = [*self.question.split(), "--method", "simulate", *options]
        return solve("-", *words, stdin=self.model)[0]


def survival(time: float, shape: float, scale: float) -> float:
    return exp(-((time / scale) ** shape))


def density(time: float, shape: float, scale: float) -> float:
    return float(shape / scale * (time / scale) ** (shape - 1) * survival(time, shape, scale))


def two_lives_within(time: float, shape: float, scale: float) -> float:
    def integrand(first: float) -> float:
        return density(first, shape, scale) * -expm1(-(((time - first) / scale) ** shape))

    return float(quad(integrand, 0, time, epsabs=0)[0])


def age_replacement_cost(age: float) -> float:
    kept = survival(age, 2.5, 1000)
    return float((kept + 5 * (1 - kept)) / quad(survival, 0, age, args=(2.5, 1000))[0])


def shared_fitter_down(units: int, needed: int, load: float) -> float:
    """With processor sharing, only the means of the two times matter."""
    weights = [gamma(units + 1) / gamma(units - k + 1) * load**k for k in range(units + 1)]
    return sum(weights[units - needed + 1 :]) / sum(weights)


def called_out_down(rate: float, wait: float) -> float:
    """A pair whose first failure brings both back after a fixed time."""
    down = wait + expm1(-rate * wait) / rate
    return down / (1 / (2 * rate) + wait)


NODES = "component node * 5 { fail mean 5 y; repair mean 6 h; } up when working(node) >= 2;"
DEFERRED = """mission 5 y; crew van;
component pump * 6 { fail mean 10 y; coverage 1 - 1e-9; repair mean 8 h by van; }
defer repair { until failed() >= 2; delay mean 12 h; } restore mean 2 d; up when working(pump) >= 2;"""
PROOF_TESTS = """mission 10 y;
component sensor * 3 { fail rate 50 FIT; common cause 0.01%;
mode seen 0.6 { repair mean 8 h; } mode hidden { } }
every 1 y { repair all sensor.hidden; } up when sensor;"""
QUEUE = """mission 100 h; var jobs in 0..20; up when jobs < 20;
event arrive when jobs < 20 rate 1/h { jobs += 1; } event serve when jobs > 0 rate 4/h { jobs -= 1; }"""
MIRROR = "component disk * 2 { fail rate 1e-7/h; repair fixed 10 h; } up when disk;"
BEARINGS = "component bearing * 2 { fail weibull(2.5, 3 y); active 1; } up when bearing;"
FANS = "component fan * 3 { fail weibull(2, 1 y); repair uniform(2 h, 6 h); } up when fan;"
FAN_DOWN = 4 / (4 + 8760 * gamma(1.5))
PRESSES = """crew fitter; up when working(press) >= 2;
component press * 4 { fail weibull(1.5, 400 h); repair lognormal(10 h, 15 h) by fitter; }"""
COLD_SPARE = "component gear * 2 { fail weibull(2, 1 y); active 1; repair fixed 5 h; } up when gear;"
CALLED_OUT = """component link * 2 { fail rate 1e-6/h; } up when link;
event visit when failed() > 0 fixed 48 h { repair all; }"""
AGE_REPLACEMENT = """var stopped = false;
component part { fail weibull(2.5, 1000 h); on fail { stopped = true; } }
event planned when not stopped fixed 493 h { renew part; }
event mend when stopped fixed 1e-6 h { repair part; stopped = false; }
reward cost = flow(planned) + 5 * flow(part.fail);"""
BATTERY = """component mains { fail mean 1000 h; repair mean 20 min; } var flat = false; up when not flat;
event drain when not mains fixed 8 h { flat = true; }"""
TMR = "mission 1 y; component cpu * 3 { fail mean 1000 h; repair mean 10 h; } up when working(cpu) >= 2;"

CASES = [
    Case("2 of 3", TMR, "-m unreliability"),
    Case("2 of 5", NODES, "-m unreliability"),
    Case("2 of 5", NODES, "-m avg:unavailability"),
    Case("2 of 5", NODES, "-m failures"),
    Case("2 of 5", NODES, "-m mttf"),
    Case("deferred repair", DEFERRED, "-m unreliability"),
    Case("deferred repair", DEFERRED, "-m unavailability"),
    Case("deferred repair", DEFERRED, "-m unavailability -t inf"),
    Case("deferred repair", DEFERRED, "-m mttf"),
    Case("proof tests", PROOF_TESTS, "-m avg:unavailability"),
    Case("full queue", QUEUE, "-m unreliability"),
    Case("fixed repair", MIRROR, "-m mttf", 1e7 + 1 / (2e-7 * -expm1(-1e-6))),
    Case("fixed call-out", CALLED_OUT, "-m unavailability -t inf", called_out_down(1e-6, 48)),
    Case("Weibull, unrepaired", BEARINGS, "-m unreliability -t 0.1y", two_lives_within(0.1, 2.5, 3)),
    Case("battery", BATTERY, "-m mttf", (1000 - expm1(-24) / 3) / exp(-24)),
    Case("Weibull, unrepaired", BEARINGS, "-m mttf", 2 * 3 * 8760 * gamma(1.4)),
    Case("Weibull, uniform repair", FANS, "-m unavailability -t inf", FAN_DOWN**3),
    Case(
        "Weibull, lognormal repair",
        PRESSES,
        "-m unavailability -t inf",
        shared_fitter_down(4, 2, 10 / (400 * gamma(5 / 3))),
    ),
    Case(
        "Weibull, cold spare", COLD_SPARE, "-m mttf", 8760 * gamma(1.5) * (1 + 1 / -expm1(-((5 / 8760) ** 2)))
    ),
    Case("age replacement", AGE_REPLACEMENT, "-m cost -t inf", age_replacement_cost(493)),
]
