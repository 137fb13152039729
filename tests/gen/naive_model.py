"""Random models, and a deliberately naive second reading of the language's rules.

It shares nothing with the generator: every unit is kept on its own, states are copied, and an expression is
text that both Upkeep and Python can read.
"""

import random
from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple

CRASH, SINK = "crash", "sink"


class EndlessError(Exception):
    pass


class Unit(NamedTuple):
    mode: int = -1  # that it is failed in
    stage: int = 0  # of its repair, or else of its life
    rested: int = 0  # its stage of `standby`
    on_duty: bool = False


def works(unit):
    return unit.mode < 0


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
    common: str | None = None
    repair_when: str = "true"
    on_fail: list = field(default_factory=list)
    on_repair: list = field(default_factory=list)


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
    fail_stages: int = 1
    standby_stages: int = 1
    initially: float = 0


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
    event_stages: int = 1  # of the first
    reactions: list = field(default_factory=list)  # of (condition, actions)
    shocks: list = field(default_factory=list)  # of (share, [(pool, mode or None)])
    schedules: list = field(default_factory=list)  # of (period, actions)
    first_runs: tuple = (None, None)  # of each schedule, or None for its period
    initials: list = field(default_factory=list)  # of (probability, actions)
    up: str = "true"
    dormant: str = "false"
    truncate: str | None = None
    restore: str | None = None
    restore_stages: int = 1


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


def random_actions(rng, model, depth=2, verbs=("fail", "fail all", "repair", "repair all")):
    def action():
        pool = rng.randrange(len(model.pools))
        part = (pool, rng.randrange(len(model.pools[pool].modes)))
        choices = [("set", "min(x + 1, 2)"), ("set", "0"), ("set", "min(failed(), 2)"), ("crash",)]
        choices += [(verb, *part) for verb in verbs]
        choices += [("start",)] * bool(model.policies)
        for head in (("if", "down or x == 1"), ("with", "0.25"), ("with", "x / 2")) if depth else ():
            choices.append((*head, *(random_actions(rng, model, depth - 1, verbs) for _ in range(2))))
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
    model.first_runs = (rng.choice([None, 0, 1, 3]), rng.choice([None, 0, 1, 3]))
    return model


def add_clauses(rng, model, pool, verbs):
    def rarely(usual, *others):
        return usual if rng.random() < 0.7 else rng.choice(others)

    pool.fail_stages = rarely(1, 2, 3 if pool.count == 1 else 2)
    if rng.random() < 0.25:
        pool.standby, pool.standby_stages, pool.active = "0.06", 2, rng.choice([0, 1, 1, 2, pool.count])
        pool.active = min(pool.active, pool.count)
    if "x" not in pool.modes[0].share:
        pool.initially = rarely(0, 0.2, 0.2, 1)
    for mode in pool.modes:
        mode.common = rarely(None, "0.3", "0") if pool.fail_stages == 1 and pool.modes[1:] else None
        mode.repair_when = rarely("true", "x != 1", "working(p0) >= 1", "down")
        mode.on_fail = rarely([], random_actions(rng, model, 1, verbs))
        mode.on_repair = rarely([], random_actions(rng, model, 1, verbs))


def random_behaviour(seed):
    """A random model with reactions, hooks, held repairs, stages, initial failures and shared shocks."""
    model, rng = random_model(seed), random.Random(-seed - 1)
    del model.pools[2:]
    model = replace(model, events=[], schedules=[], initials=[(1, [])])
    verbs = rng.choice([("fail", "fail all", "renew"), ("repair", "repair all")])  # so that hooks end
    for pool in model.pools:
        add_clauses(rng, model, pool, verbs)
    all_verbs = ("fail", "fail all", "repair", "repair all", "renew")
    model.events = [(rng.choice(["x < 2", "up", "down"]), "0.4", random_actions(rng, model, 2, all_verbs))]
    model.schedules = rng.choice([[], [], [(2, random_actions(rng, model, 2, all_verbs))]])
    model.initials = rng.choice([[(1, [])], [(0.75, []), (0.25, random_actions(rng, model))]])
    model.event_stages, model.restore_stages = rng.choice([1, 1, 2, 3]), rng.choice([1, 1, 3])
    reactions = [
        ("x == 2", [*random_actions(rng, model, 1), ("set", "0")]),
        ("x == 0 and down", [*random_actions(rng, model, 1), ("set", "1")]),
        ("x == 0 and failed() == 0", [("with", "0.25", [("fail", 0, 0)], []), ("set", "1")]),
        ("failed(p0) > 0 and working(p1) > 0", [("fail", 1, 0)]),
        ("x == 1 and failed(p1) > 0", [("repair", 1, 0), ("set", "2")]),
        *[("x == 0 and repairing", [("set", "1")])] * bool(model.policies),
    ]
    model.reactions = rng.sample(reactions, rng.randrange(4))
    if all("/" not in pool.fail for pool in model.pools):
        for _ in range(rng.choice([0, 0, 1, 2])):
            modes = [
                rng.choice([None, 0]) if p.fail_stages == 1 and p.modes[1:] else None for p in model.pools
            ]
            model.shocks.append((rng.choice(["0.1", "0.05 * x"]), list(enumerate(modes))))
    return model


# ---- Writing them ----


def part_text(model, pool, mode):
    return f"p{pool}" + (f".m{mode}" if mode is not None and len(model.pools[pool].modes) > 1 else "")


def block_text(model, actions):
    def text(verb, *rest):
        if verb in ("if", "with"):
            return f"{verb} {rest[0]} {block_text(model, rest[1])} else {block_text(model, rest[2])}"
        if verb in ("crash", "start"):
            return "crash;" if verb == "crash" else "start repair;"
        if verb == "renew":
            return f"renew p{rest[0]};"
        return f"x = {rest[0]};" if verb == "set" else f"{verb} {part_text(model, *rest)};"

    return "{ " + " ".join(text(*action) for action in actions) + " }"


def pool_text(model, pool):
    def clauses(mode):
        text = f"coverage {mode.coverage};"
        text += "".join(f" propagate {p} to {part_text(model, *part)};" for p, *part in mode.propagate)
        tail = f" by {mode.crew} priority {mode.priority}" if mode.crew else ""
        tail += f" when {mode.repair_when}" * (mode.repair_when != "true")
        text += f" common cause {mode.common};" * bool(mode.common)
        for verb, actions in (("fail", mode.on_fail), ("repair", mode.on_repair)):
            text += f" on {verb} {block_text(model, actions)}" * bool(actions)
        return text + (f" repair rate {mode.repair} stages {mode.stages}{tail};" if mode.repair else "")

    lines = [
        f"fail rate {pool.fail} stages {pool.fail_stages};",
        f"active {pool.active};",
        f"common cause {pool.common};",
    ]
    lines += [f"standby rate {pool.standby} stages {pool.standby_stages};"] * (pool.standby != "0")
    lines += [f"initially failed {pool.initially};"] * bool(pool.initially)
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


CHARGES = ("1 + failed()", "x + 3 * down")  # for a run of each schedule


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
        stages = model.event_stages if i == 0 else 1
        lines.append(f"event e{i} when {guard} rate {rate} stages {stages} {block_text(model, actions)}")
    lines += [f"when {condition} {block_text(model, actions)}" for condition, actions in model.reactions]
    for share, parts in model.shocks:
        lines.append(f"common cause {share} of {', '.join(part_text(model, *part) for part in parts)};")
    for i, (period, actions) in enumerate(model.schedules):
        start = "" if model.first_runs[i] is None else f"from {model.first_runs[i]} h"
        lines.append(f"every {period} h {start} as visit[{i}] {block_text(model, actions)}")
    if model.schedules:
        charges = (f"flow(visit[{i}]) * ({CHARGES[i]})" for i in range(len(model.schedules)))
        lines.append(f"reward fees = {' + '.join(charges)};")
    lines += [f"initial {p} {block_text(model, actions)}" for p, actions in model.initials]
    lines += [f"dormant when {model.dormant};"] * (model.dormant != "false")
    lines += [f"truncate when {model.truncate};"] * bool(model.truncate)
    lines += [f"restore rate {model.restore} stages {model.restore_stages};"] * bool(model.restore)
    lines += [f"reward {name} = {value};" for name, value in rewards_of(model).items()]
    return "\n".join(lines) + "\n"


# ---- Running them ----


@dataclass
class State:
    units: list  # for each pool, its units
    x: int
    phases: list  # for each policy, (phase, stage)
    stage: int = 0  # of the first event, or in the crash state of `restore`
    crashed: bool = False
    moved: tuple = ()  # a label for each unit that the transition has failed or repaired

    def copy(self):
        units = [list(pool) for pool in self.units]
        return State(units, self.x, list(self.phases), self.stage, self.crashed, self.moved)

    def key(self):
        if self.crashed:
            return CRASH, self.stage
        return tuple(tuple(sorted(pool)) for pool in self.units), self.x, tuple(self.phases), self.stage


def is_crash(key):
    return key is not None and key[0] == CRASH


def state_of(model, key):
    idle = [("idle", 0)] * len(model.policies)
    if key is None:
        return State([[Unit(on_duty=i < p.active) for i in range(p.count)] for p in model.pools], 0, idle)
    if is_crash(key):
        return State([[Unit(0)] * pool.count for pool in model.pools], 0, idle, key[1], True)
    return State([list(pool) for pool in key[0]], key[1], list(key[2]), key[3])


@cache
def compiled(text):
    return compile(text, "expression", "eval")


def value(model, state, text, flows=None):
    def count(pools, working):
        chosen = [state.units[pool.index] for pool in pools] or state.units
        return sum(works(unit) == working for units in chosen for unit in units)

    names = {f"p{i}": SimpleNamespace(index=i, fail=("fail", i), repair=("repair", i)) for i in range(3)}
    names |= {"working": lambda *pools: count(pools, True), "failed": lambda *pools: count(pools, False)}
    names |= {"x": state.x, "true": True, "false": False, "crashed": state.crashed, "e0": "e0"}
    names |= {"repairing": ("repairing", 0) in state.phases, "callout": "callout"}
    names["flow"] = lambda label: flows[label]
    names["up"] = not state.crashed and eval(compiled(model.up), names)
    names["down"] = not names["up"]
    return eval(compiled(text), names)


def fill_duties(model, state, index):
    """The spares that have stood by longest take over."""
    pool, units = model.pools[index], state.units[index]
    may_rest = pool.dormant != "false" or model.dormant != "false"
    while sum(unit.on_duty for unit in units) < min(pool.active, sum(map(works, units))):
        spare = max(unit for unit in units if works(unit) and not unit.on_duty)
        units[units.index(spare)] = Unit(rested=spare.rested * may_rest, on_duty=True)


def move(model, state, index, old, new):
    """Replaces one unit, and gives the (probability, state) pairs after its hook."""
    state = state.copy()
    state.units[index][state.units[index].index(old)] = new
    fill_duties(model, state, index)
    state.moved += (("repair" if works(new) else "fail", index),)
    modes = model.pools[index].modes
    return outcomes(model, state, modes[old.mode].on_repair if works(new) else modes[new.mode].on_fail)


def candidates(state, verb, pool, mode):
    """The units that an action may move, in the order in which it takes them."""
    units = [unit for unit in state.units[pool] if unit.mode == (-1 if verb == "fail" else mode)]
    return sorted(units, key=lambda unit: (unit.on_duty, unit), reverse=True)


def crashed(state):
    state = state.copy()
    state.crashed, state.stage = True, 0
    return state


def followed_by(model, pairs, actions):
    return [(p * q, end) for p, state in pairs if p > 0 for q, end in outcomes(model, state, actions)]


def outcomes(model, state, actions):
    """The (probability, state) pairs after the actions."""
    if state.crashed or not actions:
        return [(1, state)]
    (verb, *rest), later = actions[0], actions[1:]
    if verb in ("if", "with"):
        p = float(value(model, state, rest[0]))
        return followed_by(model, [(p, state)], rest[1] + later) + followed_by(
            model, [(1 - p, state)], rest[2] + later
        )
    if verb in ("fail", "repair"):
        units = candidates(state, verb, *rest)
        new = Unit(rest[1]) if verb == "fail" else Unit()
        return followed_by(
            model, move(model, state, rest[0], units[0], new) if units else [(1, state)], later
        )
    if verb.endswith("all"):
        verb = verb.split()[0]
        return outcomes(model, state, [(verb, *rest)] * len(candidates(state, verb, *rest)) + later)
    after = crashed(state) if verb in ("crash", "lose") else state.copy()
    if verb == "lose":  # by an uncovered shock
        after.moved += (("fail", rest[0]),) * sum(map(works, state.units[rest[0]]))
    elif verb == "set":
        after.x = value(model, state, rest[0])
    elif verb == "start":
        after.phases = [("repairing", 0)] * len(model.policies)
    elif verb == "renew":
        after.units[rest[0]] = [Unit(on_duty=u.on_duty) if works(u) else u for u in state.units[rest[0]]]
    return outcomes(model, after, later)


def react(model, state, seen=()):
    due = [actions for condition, actions in model.reactions if value(model, state, condition)]
    if state.crashed or not due:
        return [(1, state)]
    if state.key() in seen:
        raise EndlessError
    after = outcomes(model, state, due[0])
    return [(p * q, end) for p, s in after for q, end in react(model, s, (*seen, state.key()))]


def with_reactions(model, pairs):
    return [(p * q, end) for p, state in pairs if p > 0 for q, end in react(model, state)]


def failure_outcomes(model, state, index, m, unit):
    """Of one unit, or if that is None of them all."""
    mode = model.pools[index].modes[m]
    coverage = value(model, state, mode.coverage)
    lost = crashed(state)
    lost.moved += (("fail", index),) * (1 if unit else sum(map(works, state.units[index])))
    yield 1 - coverage, lost
    moved = (
        move(model, state, index, unit, Unit(m)) if unit else outcomes(model, state, [("fail all", index, m)])
    )
    spread = [
        ("with", repr(value(model, state, p)), [("fail all", *part)], []) for p, *part in mode.propagate
    ]
    yield from ((coverage * p, after) for p, after in followed_by(model, moved, spread))


def is_asleep(model, state, pool):
    return value(model, state, pool.dormant) or value(model, state, model.dormant)


def is_in_service(model, state, index):
    return any(unit.on_duty for unit in state.units[index]) and not is_asleep(
        model, state, model.pools[index]
    )


def shock_rate(model, state, share, parts):
    rates = [
        value(model, state, model.pools[pool].fail)
        * value(model, state, "1" if m is None else model.pools[pool].modes[m].share)
        for pool, m in parts
    ]
    return value(model, state, share) * min(rates)


def rates_in_service(model, state, index):
    """For each mode, the rates of a unit's own failure and of the pool's own shock."""
    pool = model.pools[index]
    for m, mode in enumerate(pool.modes):
        share = value(model, state, mode.share)
        rate = share * value(model, state, pool.fail)
        common = rate * value(model, state, mode.common or pool.common)
        for shock in model.shocks:
            named = dict(shock[1])[index]
            rate -= shock_rate(model, state, *shock) * (share if named is None else named == m)
        yield rate - common, common


def unit_steps(model, state, index, unit):
    pool = model.pools[index]
    if unit.on_duty and not is_asleep(model, state, pool):
        rates = [pool.fail_stages * own for own, _ in rates_in_service(model, state, index)]
        older = unit._replace(stage=unit.stage + 1)
    else:
        rate = pool.standby_stages * value(model, state, pool.standby)
        rates = [rate * value(model, state, mode.share) for mode in pool.modes]
        older = unit._replace(rested=unit.rested + 1)
    if older.stage < pool.fail_stages and older.rested < pool.standby_stages:
        after = state.copy()
        after.units[index][after.units[index].index(unit)] = older
        yield sum(rates), after
        return
    for m, rate in enumerate(rates):
        yield from ((rate * p, after) for p, after in failure_outcomes(model, state, index, m, unit))


def failures(model, state):
    for index in range(len(model.pools)):
        for unit in filter(works, state.units[index]):
            yield from unit_steps(model, state, index, unit)
        if is_in_service(model, state, index):
            for m, (_, rate) in enumerate(rates_in_service(model, state, index)):
                yield from ((rate * p, after) for p, after in failure_outcomes(model, state, index, m, None))


def struck(model, state, parts):
    """The (probability, state) pairs after a shock, which goes from pool to pool like actions."""
    if state.crashed or not parts:
        return [(1, state)]
    (index, named), pairs = parts[0], []
    if not any(map(works, state.units[index])):
        return struck(model, state, parts[1:])
    for m, mode in enumerate(model.pools[index].modes):
        share = value(model, state, mode.share) if named is None else named == m
        spread = [("with", p, [("fail all", *part)], []) for p, *part in mode.propagate]
        blow = ("fail all", index, m)
        pairs += followed_by(
            model, [(share, state)], [("with", mode.coverage, [blow, *spread], [("lose", index)])]
        )
    return [(p * q, end) for p, after in pairs for q, end in struck(model, after, parts[1:])]


def shocks(model, state):
    for share, parts in model.shocks:
        if any(is_in_service(model, state, index) for index, _ in parts):
            rate = shock_rate(model, state, share, parts)
            yield from ((rate * p, after) for p, after in struck(model, state, parts))


def covers(policy, mode):
    return mode.repair and policy.crew in (None, mode.crew)


def failed_units(model, state):
    pools = enumerate(zip(model.pools, state.units, strict=True))
    return [
        (i, unit, pool.modes[unit.mode]) for i, (pool, units) in pools for unit in units if not works(unit)
    ]


def repairs(model, state):
    broken = [entry for entry in failed_units(model, state) if entry[2].repair]
    broken = [entry for entry in broken if value(model, state, entry[2].repair_when)]
    for pool, unit, mode in broken:
        policies = zip(model.policies, state.phases, strict=True)
        if any(covers(policy, mode) and phase != "repairing" for policy, (phase, _) in policies):
            continue
        speed = 1
        if mode.crew:
            rivals = [other.priority for _, _, other in broken if other.crew == mode.crew]
            free = max(0, model.crews[mode.crew] - sum(priority > mode.priority for priority in rivals))
            speed = min(1, free / rivals.count(mode.priority))
        rate = speed * mode.stages * value(model, state, mode.repair)
        if unit.stage + 1 == mode.stages:
            yield from ((rate * p, after) for p, after in move(model, state, pool, unit, Unit()))
        else:
            after = state.copy()
            after.units[pool][after.units[pool].index(unit)] = unit._replace(stage=unit.stage + 1)
            yield rate, after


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
    if not state.crashed and not value(model, state, model.events[0][0]):
        state.stage = 0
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


def restoration(model, key):
    after = state_of(model, (CRASH, key[1] + 1) if key[1] + 1 < model.restore_stages else None)
    rates = distribution(
        model, with_reactions(model, [(model.restore_stages * float(model.restore or 0), after)])
    )
    rates.pop(key, None)
    return rates


def row(model, key):
    """The rates to other states, and the flows."""
    flows = defaultdict(float)
    if key == SINK or is_crash(key):
        return {} if key == SINK else restoration(model, key), flows
    state = state_of(model, key)
    moves = [*failures(model, state), *shocks(model, state), *repairs(model, state), *timers(model, state)]
    for i, (guard, text, actions) in enumerate(model.events):
        stages, after = model.event_stages if i == 0 else 1, state.copy()
        rate = stages * value(model, state, text) if value(model, state, guard) else 0
        if i == 0:
            after.stage = (state.stage + 1) % stages
        fires = i > 0 or after.stage == 0
        flows[f"e{i}"] = rate * fires
        moves += followed_by(model, [(rate, after)], actions if fires else [])
    moves = with_reactions(model, moves)
    for rate, after in moves:
        for label in after.moved:
            flows[label] += rate
        for old, new in zip(state.phases, settle(model, after).phases, strict=True):
            flows["callout"] += rate * (old[0] == "idle" and new[0] != "idle")
    rates = distribution(model, moves)
    rates.pop(key, None)
    return rates, flows


def first_states(model):
    pairs = [(1, state_of(model, None))]
    for index, pool in enumerate(model.pools):
        for place in range(pool.count if pool.initially else 0):
            drawn = [(p * (1 - pool.initially), state) for p, state in pairs]
            for p, state in pairs:
                for m, mode in enumerate(pool.modes):
                    after = state.copy()
                    after.units[index][place] = Unit(m)
                    drawn.append((p * pool.initially * float(mode.share), after))
            pairs = drawn
        for _, state in pairs:
            fill_duties(model, state, index)
    for p, actions in model.initials:
        yield from followed_by(model, [(p * q, state) for q, state in pairs], actions)


def explore(model):
    """The initial distribution, and for each state its rates, flows and scheduled jumps."""
    initial = distribution(model, with_reactions(model, first_states(model)))
    states, queue = {}, list(initial)
    while queue:
        key = queue.pop()
        if key in states:
            continue
        rates, flows = row(model, key)
        jumps = [
            {key: 1}
            if key == SINK or is_crash(key)
            else distribution(model, with_reactions(model, outcomes(model, state_of(model, key), block)))
            for _, block in model.schedules
        ]
        states[key] = SimpleNamespace(rates=rates, flows=flows, jumps=jumps)
        queue += [target for targets in (rates, *jumps) for target in targets]
    return initial, states
