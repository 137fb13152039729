"""Random models, and a deliberately naive second reading of the language's rules.

It shares nothing with the generator: every unit is kept on its own, states are copied, and an expression is
text that both Upkeep and Python can read.
"""

import random
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from types import SimpleNamespace

WORKS = ()  # a failed unit is (mode, stage)
CRASH, SINK = "crash", "sink"


@dataclass
class Mode:
    name: str
    share: str
    coverage: str
    propagate: list  # of (probability, pool, mode)
    repair: str | None
    stages: int
    crew: str | None
    priority: int


@dataclass
class Pool:
    name: str
    count: int
    active: int
    fail: str
    standby: str
    dormant: str
    common: str
    modes: list


@dataclass
class Policy:
    crew: str | None
    until: str
    stop: str
    after: tuple | None  # (rate, stages)
    delay: tuple | None


@dataclass
class Model:
    crews: dict
    pools: list
    policies: list = field(default_factory=list)
    events: list = field(default_factory=list)  # of (guard, rate, actions)
    schedules: list = field(default_factory=list)  # of (period, actions)
    initials: list = field(default_factory=list)  # of (probability, actions)
    up: str = "true"
    dormant: str = "false"
    truncate: str | None = None
    restore: str | None = None


# ---- Making models ----

REWARDS = {
    "mix": "working() - 2 * failed(p0) + x * up + 3 * crashed - 0.5 * repairing",
    "fails": "flow(p0.fail)",
    "mends": "flow(p1.repair)",
    "ticks": "flow(e0)",
    "calls": "flow(callout)",
}


def random_pool(rng, name, mode_counts, plain):
    def sometimes(usual, *others):
        return usual if plain or rng.random() < 0.6 else rng.choice(others)

    def mode(index):
        targets = [(p, rng.randrange(mode_counts[p])) for p in rng.sample(range(2), sometimes(0, 1, 2))]
        return Mode(
            name=f"m{index}",
            share="1" if mode_counts[int(name[1])] == 1 else shares[index],
            coverage=rng.choice(["1", "0.9", sometimes("0.8", "1 / (1 + failed())")]),
            propagate=[(rng.choice(["0.3", "1", "0.5 / (1 + failed())"]), *target) for target in targets],
            repair=rng.choice(["0.7", "1.9", "1.3", "1 + x", None]),
            stages=rng.choice([1, 1, 2]),
            crew=rng.choice([None, "van", "van", "boat"]),
            priority=rng.randrange(2),
        )

    count = rng.randint(1, 3 if mode_counts[int(name[1])] == 1 else 2)
    shares = sometimes(("0.25", "0.75"), ("1 / (2 + x)", "(1 + x) / (2 + x)"))
    return Pool(
        name=name,
        count=count,
        active=sometimes(count, 1),
        fail=sometimes(rng.choice(["0.1", "0.2"]), "0.1 * (1 + failed())", f"0.3 / working({name})"),
        standby=sometimes("0", "0.03"),
        dormant=sometimes("false", "x == 2", "working(p0) == 0"),
        common=sometimes("0", "0.2", "0.1 * x"),
        modes=[mode(index) for index in range(mode_counts[int(name[1])])],
    )


def random_actions(rng, model, depth=2):
    def action():
        pool = rng.randrange(len(model.pools))
        part = (pool, rng.randrange(len(model.pools[pool].modes)))
        choices = [("set", "min(x + 1, 2)"), ("set", "0"), ("set", "min(failed(), 2)"), ("crash",)]
        choices += [(verb, *part) for verb in ("fail", "fail all", "repair", "repair all")]
        choices += [("start",)] * bool(model.policies)
        for head in (("if", "down or x == 1"), ("with", "0.25"), ("with", "x / 2")) if depth else ():
            choices.append((*head, *(random_actions(rng, model, depth - 1) for _ in range(2))))
        return rng.choice(choices)

    return [action() for _ in range(rng.randint(0, 2) + (depth == 2))]


def random_policy(rng, crew):
    return Policy(
        crew=crew,
        until=rng.choice(["failed() >= 2", "failed() >= 3 or down", "x == 1"]),
        stop=rng.choice(["false", "failed() <= 1", "up"]),
        after=rng.choice([None, None, ("0.3", 1), ("0.4", 2)]),
        delay=rng.choice([None, None, ("1.1", 1), ("2 + x", 2)]),
    )


def random_model(seed):
    rng = random.Random(seed)
    plain = seed % 4 == 0  # such pools take the generator's short cuts
    mode_counts = [1 if plain else rng.choice([1, 1, 2]) for _ in range(3 if plain else 2)]
    pools = [random_pool(rng, f"p{i}", mode_counts, plain) for i in range(len(mode_counts))]
    model = Model({"van": rng.randint(1, 2), "boat": 1}, pools)
    repairs = [mode for pool in pools for mode in pool.modes if mode.repair]
    crews = sorted({mode.crew for mode in repairs if mode.crew})
    covered = rng.choice([[], [None] * bool(repairs), crews[:1], crews])
    model.policies = [random_policy(rng, crew) for crew in covered]
    for _ in range(rng.randint(1, 2)):
        guard, rate = rng.choice(["true", "x < 2", "up"]), rng.choice(["0.15", "0.1 * failed()"])
        model.events.append((guard, rate, random_actions(rng, model)))
    model.schedules = [(period, random_actions(rng, model)) for period in rng.choice([[], [], [2], [1, 2]])]
    model.initials = rng.choice([[(1, [])], [(0.75, []), (0.25, random_actions(rng, model))]])
    model.up = rng.choice(["working(p0) >= 1 and working(p1) >= 1", "working() >= 2", "failed() != 1"])
    model.dormant = "false" if plain else rng.choice(["false", "false", "down"])
    truncates = ["failed() > 2", "failed(p0) > 1 or working(p1) + x < 2", "down and x == 1"]
    model.truncate = rng.choice(truncates + [None] * (2 if plain else 12))
    model.restore = rng.choice([None, "0.5", "0.5"])
    return model


# ---- Writing them ----


def part_text(model, pool, mode):
    return f"p{pool}" + (f".m{mode}" if len(model.pools[pool].modes) > 1 else "")


def block_text(model, actions):
    def text(verb, *rest):
        if verb in ("if", "with"):
            return f"{verb} {rest[0]} {block_text(model, rest[1])} else {block_text(model, rest[2])}"
        if verb in ("crash", "start"):
            return "crash;" if verb == "crash" else "start repair;"
        return f"x = {rest[0]};" if verb == "set" else f"{verb} {part_text(model, *rest)};"

    return "{ " + " ".join(text(*action) for action in actions) + " }"


def pool_text(model, pool):
    def clauses(mode):
        text = f"coverage {mode.coverage};"
        text += "".join(f" propagate {p} to {part_text(model, *part)};" for p, *part in mode.propagate)
        tail = f" by {mode.crew} priority {mode.priority}" if mode.crew else ""
        return text + (f" repair rate {mode.repair} stages {mode.stages}{tail};" if mode.repair else "")

    lines = [f"fail rate {pool.fail};", f"active {pool.active};", f"common cause {pool.common};"]
    lines += [f"standby rate {pool.standby};"] * (pool.standby != "0")
    lines += [f"dormant when {pool.dormant};"] * (pool.dormant != "false")
    for mode in pool.modes:
        lines.append(
            f"mode {mode.name} {mode.share} {{ {clauses(mode)} }}" if pool.modes[1:] else clauses(mode)
        )
    return f"component {pool.name} * {pool.count} {{\n  " + "\n  ".join(lines) + "\n}"


def policy_text(policy):
    paces = (("after", policy.after), ("delay", policy.delay))
    timers = "".join(f" {word} rate {pace[0]} stages {pace[1]};" for word, pace in paces if pace)
    whose = f" of {policy.crew}" if policy.crew else ""
    return f"defer repair{whose} {{ until {policy.until}; stop when {policy.stop};{timers} }}"


def rewards_of(model):
    rewards = dict(REWARDS)
    if not model.policies:
        rewards["mix"] = rewards["mix"].replace("repairing", "0")
        del rewards["calls"]
    return rewards


def model_text(model):
    lines = ["var x in 0..2 = 0;", f"up when {model.up};"]
    lines += [f"crew {name} size {size};" for name, size in model.crews.items()]
    lines += [pool_text(model, pool) for pool in model.pools]
    lines += [policy_text(policy) for policy in model.policies]
    for i, (guard, rate, actions) in enumerate(model.events):
        lines.append(f"event e{i} when {guard} rate {rate} {block_text(model, actions)}")
    lines += [f"every {period} h {block_text(model, actions)}" for period, actions in model.schedules]
    lines += [f"initial {p} {block_text(model, actions)}" for p, actions in model.initials]
    lines += [f"dormant when {model.dormant};"] * (model.dormant != "false")
    lines += [f"truncate when {model.truncate};"] * bool(model.truncate)
    lines += [f"restore rate {model.restore};"] * bool(model.restore)
    lines += [f"reward {name} = {value};" for name, value in rewards_of(model).items()]
    return "\n".join(lines) + "\n"


# ---- Running them ----


@dataclass
class State:
    units: list  # for each pool, its units
    x: int
    phases: list  # for each policy, (phase, stage)
    crashed: bool = False
    moved: tuple = ()  # a label for each unit that the transition has failed or repaired

    def copy(self):
        return State([list(pool) for pool in self.units], self.x, list(self.phases), self.crashed, self.moved)

    def key(self):
        if self.crashed:
            return CRASH
        return tuple(tuple(sorted(pool)) for pool in self.units), self.x, tuple(self.phases)


def state_of(model, key):
    if key in (CRASH, None):
        units = [[(0, 0) if key else WORKS] * pool.count for pool in model.pools]
        return State(units, 0, [("idle", 0)] * len(model.policies), key == CRASH)
    return State([list(pool) for pool in key[0]], key[1], list(key[2]))


@cache
def compiled(text):
    return compile(text, "expression", "eval")


def value(model, state, text, flows=None):
    def count(pools, works):
        chosen = [state.units[pool.index] for pool in pools] or state.units
        return sum((unit == WORKS) == works for units in chosen for unit in units)

    names = {f"p{i}": SimpleNamespace(index=i, fail=("fail", i), repair=("repair", i)) for i in range(3)}
    names |= {"working": lambda *pools: count(pools, True), "failed": lambda *pools: count(pools, False)}
    names |= {"x": state.x, "true": True, "false": False, "crashed": state.crashed, "e0": "e0"}
    names |= {"repairing": ("repairing", 0) in state.phases, "callout": "callout"}
    names["flow"] = lambda label: flows[label]
    names["up"] = not state.crashed and eval(compiled(model.up), names)
    names["down"] = not names["up"]
    return eval(compiled(text), names)


def move(state, pool, old, new, most):
    """Replaces up to `most` of the units for which `old` holds, those furthest in repair first."""
    state = state.copy()
    units = state.units[pool]
    units.sort(reverse=True)
    for i in [i for i, unit in enumerate(units) if old(unit)][:most]:
        units[i] = new
        state.moved += (("repair" if new == WORKS else "fail", pool),)
    return state


def fail(state, pool, mode, most=None):
    return move(state, pool, lambda unit: unit == WORKS, (mode, 0), most)


def crashed(state):
    state = state.copy()
    state.crashed = True
    return state


def outcomes(model, state, actions):
    """The (probability, state) pairs after the actions."""
    if state.crashed or not actions:
        return [(1, state)]
    (verb, *rest), later = actions[0], actions[1:]
    if verb in ("if", "with"):
        p = float(value(model, state, rest[0]))
        branches = [(share, block) for share, block in ((p, rest[1]), (1 - p, rest[2])) if share > 0]
        return [(p * q, end) for p, block in branches for q, end in outcomes(model, state, block + later)]
    after = state.copy()
    most = None if verb.endswith("all") else 1
    if verb == "set":
        after.x = value(model, state, rest[0])
    elif verb == "start":
        after.phases = [("repairing", 0)] * len(model.policies)
    elif verb == "crash":
        after.crashed = True
    elif verb.startswith("fail"):
        after = fail(state, *rest, most)
    else:
        after = move(state, rest[0], lambda unit: unit[:1] == (rest[1],), WORKS, most)
    return outcomes(model, after, later)


def failure_outcomes(model, state, index, most):
    for m, mode in enumerate(model.pools[index].modes):
        share, coverage = value(model, state, mode.share), value(model, state, mode.coverage)
        branches = [(share * coverage, fail(state, index, m, most))]
        yield share * (1 - coverage), crashed(branches[0][1])
        for text, *target in mode.propagate:
            p = value(model, state, text)
            branches = [pair for q, s in branches for pair in ((q * p, fail(s, *target)), (q * (1 - p), s))]
        yield from branches


def failures(model, state):
    for index, pool in enumerate(model.pools):
        asleep = value(model, state, pool.dormant) or value(model, state, model.dormant)
        causes = []
        for place in range(state.units[index].count(WORKS)):
            if asleep or place >= pool.active:
                causes.append((value(model, state, pool.standby), 1))
                continue
            rate, common = value(model, state, pool.fail), value(model, state, pool.common)
            causes.append((rate * (1 - common), 1))
            if place == 0:
                causes.append((rate * common, None))
        for rate, most in causes:
            yield from ((rate * p, after) for p, after in failure_outcomes(model, state, index, most))


def covers(policy, mode):
    return mode.repair and policy.crew in (None, mode.crew)


def failed_units(model, state):
    pools = enumerate(zip(model.pools, state.units, strict=True))
    return [(i, k, pool.modes[unit[0]]) for i, (pool, units) in pools for k, unit in enumerate(units) if unit]


def repairs(model, state):
    broken = [entry for entry in failed_units(model, state) if entry[2].repair]
    for pool, place, mode in broken:
        policies = zip(model.policies, state.phases, strict=True)
        if any(covers(policy, mode) and phase != "repairing" for policy, (phase, _) in policies):
            continue
        speed = 1
        if mode.crew:
            rivals = [other.priority for _, _, other in broken if other.crew == mode.crew]
            free = max(0, model.crews[mode.crew] - sum(priority > mode.priority for priority in rivals))
            speed = min(1, free / rivals.count(mode.priority))
        after = state.copy()
        m, stage = state.units[pool][place]
        after.units[pool][place] = WORKS if stage + 1 == mode.stages else (m, stage + 1)
        after.moved = (("repair", pool),) * (stage + 1 == mode.stages)
        yield speed * mode.stages * value(model, state, mode.repair), after


def has_work(model, state, policy):
    return any(covers(policy, mode) for _, _, mode in failed_units(model, state))


def called(policy):
    return ("called" if policy.delay else "repairing", 0)


def timers(model, state):
    for i, (policy, (phase, stage)) in enumerate(zip(model.policies, state.phases, strict=True)):
        pace = {"idle": policy.after, "called": policy.delay}.get(phase)
        if pace and has_work(model, state, policy):
            after = state.copy()
            ended = called(policy) if phase == "idle" else ("repairing", 0)
            after.phases[i] = (phase, stage + 1) if stage + 1 < pace[1] else ended
            yield pace[1] * value(model, state, pace[0]), after


def settle(model, state):
    state = state.copy()
    for i, policy in enumerate(model.policies):
        phase, until = state.phases[i][0], value(model, state, policy.until)
        leaves = phase == "repairing" and value(model, state, policy.stop) and not until
        if state.crashed or not has_work(model, state, policy) or leaves:
            state.phases[i] = ("idle", 0)
        elif phase == "idle" and until:
            state.phases[i] = called(policy)
    return state


def key_of(model, state):
    state = settle(model, state)
    return (
        SINK if not state.crashed and model.truncate and value(model, state, model.truncate) else state.key()
    )


def distribution(model, pairs):
    result = defaultdict(float)
    for weight, state in pairs:
        if weight > 0:
            result[key_of(model, state)] += weight
    return result


def row(model, key):
    """The rates to other states, and the flows."""
    flows = defaultdict(float)
    if key in (CRASH, SINK):
        restores = key == CRASH and model.restore
        return distribution(model, [(float(model.restore), state_of(model, None))] if restores else []), flows
    state = state_of(model, key)
    moves = [*failures(model, state), *repairs(model, state), *timers(model, state)]
    for i, (guard, text, actions) in enumerate(model.events):
        flows[f"e{i}"] = rate = value(model, state, text) if value(model, state, guard) else 0
        moves += [(rate * p, after) for p, after in outcomes(model, state, actions)]
    for rate, after in moves:
        for label in after.moved:
            flows[label] += rate
        for old, new in zip(state.phases, settle(model, after).phases, strict=True):
            flows["callout"] += rate * (old[0] == "idle" and new[0] != "idle")
    rates = distribution(model, moves)
    rates.pop(key, None)
    return rates, flows


def explore(model):
    """The initial distribution, and for each state its rates, flows and scheduled jumps."""
    fresh = state_of(model, None)
    pairs = [(p * q, state) for p, actions in model.initials for q, state in outcomes(model, fresh, actions)]
    initial = distribution(model, pairs)
    states, queue = {}, list(initial)
    while queue:
        key = queue.pop()
        if key in states:
            continue
        rates, flows = row(model, key)
        jumps = [
            {key: 1}
            if key in (CRASH, SINK)
            else distribution(model, outcomes(model, state_of(model, key), block))
            for _, block in model.schedules
        ]
        states[key] = SimpleNamespace(rates=rates, flows=flows, jumps=jumps)
        queue += [target for targets in (rates, *jumps) for target in targets]
    return initial, states
