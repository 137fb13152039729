"""A plain reading of subsystems as a tree of copies, and seeded random models of them.

Conditions are text that Python and Upkeep read alike. A state maps (path, name) to a number that is not 0;
a crashed copy keeps nothing but the mark of its crash.
"""

import random
from collections import defaultdict
from dataclasses import dataclass, field

CRASHED, PHASE = "#crashed", "#phase"
IDLE, CALLED, REPAIRING = range(3)


@dataclass
class Pool:
    name: str
    count: int
    rate: str
    repair: float
    crew: str | None = None
    coverage: float = 1
    standby: float = 0
    spreads_to: str | None = None
    on_fail: list = field(default_factory=list)


@dataclass
class Block:
    """The model or a subsystem. An action is a verb and its object."""

    name: str
    pools: list = field(default_factory=list)
    copies: list = field(default_factory=list)  # (name, count or None, block, argument)
    crews: dict = field(default_factory=dict)
    flag: str | None = None
    policy: tuple | None = None  # (crew or None, until, rate of the delay or 0)
    up: str = "true"
    dormant: str | None = None
    restore: float = 0
    events: list = field(default_factory=list)  # (name, guard, rate, actions)
    reactions: list = field(default_factory=list)  # (condition, actions)
    every: list = field(default_factory=list)  # actions, at each PERIOD
    initials: list = field(default_factory=list)  # (probability, actions)
    rewards: dict = field(default_factory=dict)


PERIOD = 2


# ---- As text ----


def actions_text(actions):
    forms = {"set": "{} = true;", "clear": "{} = false;", "crash": "crash;"}
    return "{ " + " ".join(forms.get(verb, verb + " {};").format(what) for verb, what in actions) + " }"


def pool_text(pool):
    clauses = [
        f"fail rate {pool.rate};",
        f"repair rate {pool.repair} {f'by {pool.crew}' if pool.crew else ''};",
    ]
    clauses += [f"coverage {pool.coverage};"] * (pool.coverage < 1)
    clauses += [f"standby rate {pool.standby};"] * (pool.standby > 0)
    clauses += [f"propagate 0.25 to {pool.spreads_to};"] * bool(pool.spreads_to)
    clauses += [f"on fail {actions_text(pool.on_fail)}"] * bool(pool.on_fail)
    return f"component {pool.name} * {pool.count} {{ {' '.join(clauses)} }}"


def block_lines(block):
    lines = [f"crew {name} size {size};" for name, size in block.crews.items()]
    lines += [pool_text(pool) for pool in block.pools]
    for name, count, inner, argument in block.copies:
        lines.append(f"component {name} {f'* {count}' if count else ''} = {inner.name}({argument});")
    lines += [f"var {block.flag} = false;"] * bool(block.flag)
    if block.policy:
        crew, until, delay = block.policy
        lines.append(f"defer repair {f'of {crew}' if crew else ''} until {until}")
        lines.append(f"delay rate {delay};" if delay else ";")
    lines += [f"up when {block.up};"] * (block.up != "true")
    lines += [f"dormant when {block.dormant};"] * bool(block.dormant)
    lines += [f"restore rate {block.restore};"] * bool(block.restore)
    lines += [f"event {n} when {guard} rate {rate} {actions_text(a)}" for n, guard, rate, a in block.events]
    lines += [f"when {condition} {actions_text(actions)}" for condition, actions in block.reactions]
    lines += [f"every {PERIOD} {actions_text(block.every)}"] * bool(block.every)
    lines += [f"initial {chance} {actions_text(actions)}" for chance, actions in block.initials]
    return lines + [f"reward {name} = {value};" for name, value in block.rewards.items()]


def model_text(top):
    def subsystems(block):
        for _, _, inner, _ in block.copies:
            yield inner.name, inner
            yield from subsystems(inner)

    lines = []
    for name, block in dict(subsystems(top)).items():
        lines += [f"subsystem {name}(load) {{", *("  " + line for line in block_lines(block)), "}"]
    return "\n".join(lines + block_lines(top)) + "\n"


# ---- The tree ----


class Copy:
    def __init__(self, block, parent=None, path="", load=None):
        self.block, self.parent, self.path, self.load = block, parent, path, load
        self.outwards = [self, *(parent.outwards if parent else [])]
        self.inner = {
            name: [Copy(inner, self, f"{path}/{name}{i}", argument) for i in range(count or 1)]
            for name, count, inner, argument in block.copies
        }
        # In the order of the text, where a copy's rules stand in its place and before those of its holder.
        self.within = [c for copies in self.inner.values() for copy in copies for c in copy.within] + [self]
        self.units = [(copy, pool) for copy in self.within for pool in copy.block.pools]

    def own(self, name):
        block = self.block
        named = [*block.crews, block.flag, *block.rewards, *(event[0] for event in block.events)]
        pools = [(self, pool) for pool in block.pools if pool.name == name]
        return self.inner.get(name) or pools or [(self, name)] * (name in named)

    def find(self, reference):
        first, *members = reference.replace("[", ".").replace("]", "").split(".")
        found = next(copy.own(first) for copy in self.outwards if copy.own(first))
        for member in members:
            found = (
                [found[int(member) - 1]] if member.isdigit() else [x for c in found for x in c.own(member)]
            )
        return found

    def is_crashed(self, state):
        return any((copy.path, CRASHED) in state for copy in self.outwards)

    def is_up(self, state):
        return not self.is_crashed(state) and bool(value(self, state, self.block.up))

    def policy_of(self, pool):
        covering = (c for c in self.outwards if c.block.policy and c.block.policy[0] in (None, pool.crew))
        return next(covering, None)


def waiting(state, copy, pool):
    return state.get((copy.path, pool.name), 0)


def working(state, item):
    if isinstance(item, Copy):
        return int(item.is_up(state))
    return 0 if item[0].is_crashed(state) else item[1].count - waiting(state, *item)


class Reference:
    def __init__(self, names, text):
        self.names_, self.text_ = names, text

    def __getattr__(self, member):
        if member in ("up", "down", "crashed", "repairing"):
            return sum(Names(copy, self.names_.state, {})[member] for copy in self.items_())
        if member in ("fail", "repair", "callout"):
            return member, self.items_()
        return Reference(self.names_, f"{self.text_}.{member}").settled_()

    def __getitem__(self, index):
        return Reference(self.names_, f"{self.text_}[{index}]")

    def __bool__(self):
        return any(working(self.names_.state, item) for item in self.items_())

    def items_(self):
        return self.names_.copy.find(self.text_)

    def settled_(self):
        """Variables and rewards are numbers, which add up over copies."""
        items, names = self.items_(), self.names_
        if isinstance(items[0], Copy) or isinstance(items[0][1], Pool):
            return self
        if items[0][1] in items[0][0].block.rewards:
            return sum(value(c, names.state, c.block.rewards[name], names.flows) for c, name in items)
        if items[0][1] == items[0][0].block.flag:
            return sum(names.state.get((copy.path, name), 0) for copy, name in items)
        return "event", items


class Names:
    def __init__(self, copy, state, flows):
        self.copy, self.state, self.flows = copy, state, flows

    def items(self, references):
        return [item for each in references for item in each.items_()] if references else self.copy.units

    def working(self, *references):
        return sum(working(self.state, item) for item in self.items(references))

    def failed(self, *references):
        sizes = (1 if isinstance(item, Copy) else item[1].count for item in self.items(references))
        return sum(sizes) - self.working(*references)

    def flow(self, what):
        kind, items = what
        if kind == "callout":
            return sum(self.flows.get((kind, copy.path, ""), 0) for item in items for copy in item.within)
        return sum(self.flows.get((kind, c.path, getattr(x, "name", x)), 0) for c, x in items)

    def __getitem__(self, name):
        copy, state = self.copy, self.state
        match name:
            case "working" | "failed" | "flow":
                return getattr(self, name)
            case "true" | "load":
                return name == "true" or copy.load
            case "up" | "down":
                return copy.is_up(state) == (name == "up")
            case "crashed":
                return copy.is_crashed(state)
            case "repairing":
                return any(state.get((inner.path, PHASE)) == REPAIRING for inner in copy.within)
            case "callout":
                return "callout", [copy]
        return Reference(self, name).settled_()


COMPILED = {}


def value(copy, state, text, flows=None):
    if text not in COMPILED:
        COMPILED[text] = compile(text, "condition", "eval")
    return eval(COMPILED[text], {}, Names(copy, state, flows or {}))


# ---- Transitions ----


class Step:
    """One branch of a transition, and what has happened on it."""

    def __init__(self, top, state):
        self.top, self.state, self.before, self.counts = top, dict(state), state, defaultdict(int)

    def add(self, key, amount):
        self.state[key] = self.state.get(key, 0) + amount
        if not self.state[key]:
            del self.state[key]

    def crash(self, copy):
        if not copy.is_crashed(self.state):
            paths = {inner.path for inner in copy.within}
            self.state = {key: n for key, n in self.state.items() if key[0] not in paths}
            self.state[copy.path, CRASHED] = 1

    def fail(self, copy, pool, most):
        for _ in range(min(most, working(self.state, (copy, pool)))):
            if working(self.state, (copy, pool)):
                self.add((copy.path, pool.name), 1)
                self.counts["fail", copy.path, pool.name] += 1
                self.run(copy, pool.on_fail)

    def repair(self, copy, pool, most):
        units = min(most, waiting(self.state, copy, pool))
        self.add((copy.path, pool.name), -units)
        self.counts["repair", copy.path, pool.name] += units

    def run(self, copy, actions):
        for verb, what in actions:
            found = copy.find(what) if what else [copy]
            if verb == "crash":
                self.crash(copy)
            elif verb in ("set", "clear"):
                if not found[0][0].is_crashed(self.state):
                    key = (found[0][0].path, found[0][1])
                    self.add(key, (verb == "set") - self.state.get(key, 0))
            elif verb == "start repair":
                for inner in copy.within:
                    if inner.block.policy and not inner.is_crashed(self.state):
                        self.state[inner.path, PHASE] = REPAIRING
            else:
                move = self.fail if verb.startswith("fail") else self.repair
                units = [u for item in found for u in (item.units if isinstance(item, Copy) else [item])]
                for unit in sorted(units, key=lambda unit: len(unit[0].outwards)):  # from the outside in
                    move(*unit, 99 if verb.endswith("all") else 1)

    def react(self):
        for copy in self.top.within:
            for condition, actions in copy.block.reactions:
                if not copy.is_crashed(self.state) and value(copy, self.state, condition):
                    self.run(copy, actions)
                    return True
        return False

    def settle(self):
        while self.react():
            pass
        for copy in (copy for copy in self.top.within if copy.block.policy):
            key, (_, until, delay) = (copy.path, PHASE), copy.block.policy
            if not any(waiting(self.state, c, pool) for c, pool in copy.units if c.policy_of(pool) is copy):
                self.state.pop(key, None)
            elif key not in self.state and value(copy, self.state, until):
                self.state[key] = CALLED if delay else REPAIRING
            self.counts["callout", copy.path, ""] += key in self.state and key not in self.before
        return frozenset(self.state.items())


def failures(top, state, copy, pool):
    units = working(state, (copy, pool))
    if not units:
        return
    is_dormant = any(c.block.dormant and value(c, state, c.block.dormant) for c in copy.outwards)
    rate = units * (pool.standby if is_dormant else value(copy, state, pool.rate))
    uncovered = Step(top, state)
    uncovered.counts["fail", copy.path, pool.name] += 1
    uncovered.crash(copy)
    yield rate * (1 - pool.coverage), uncovered
    for share, spread in ((0.75, []), (0.25, [("fail all", pool.spreads_to)] * bool(pool.spreads_to))):
        step = Step(top, state)
        step.fail(copy, pool, 1)
        step.run(copy, spread)
        yield rate * pool.coverage * share, step


def repair_rate(top, state, copy, pool):
    def is_due(c, p):
        return not c.policy_of(p) or state.get((c.policy_of(p).path, PHASE)) == REPAIRING

    units = waiting(state, copy, pool) * is_due(copy, pool)
    if not units or not pool.crew:
        return units * pool.repair
    [(owner, name)] = crew = copy.find(pool.crew)
    queue = sum(
        waiting(state, c, p) * is_due(c, p) for c, p in top.units if p.crew and c.find(p.crew) == crew
    )
    return units * pool.repair * min(1, owner.block.crews[name] / queue)


def transitions(top, state):
    for copy, pool in top.units:
        yield from failures(top, state, copy, pool)
        step = Step(top, state)
        step.repair(copy, pool, 1)
        yield repair_rate(top, state, copy, pool), step
    for copy in top.within:
        if (copy.path, CRASHED) in state:
            step = Step(top, state)
            step.add((copy.path, CRASHED), -1)
            yield copy.block.restore, step
        if state.get((copy.path, PHASE)) == CALLED:
            step = Step(top, state)
            step.add((copy.path, PHASE), 1)
            yield copy.block.policy[2], step
        for name, guard, rate, actions in copy.block.events:
            if not copy.is_crashed(state) and value(copy, state, guard):
                step = Step(top, state)
                step.counts["event", copy.path, name] += 1
                step.run(copy, actions)
                yield rate, step


def after_schedules(top, key):
    """The copies of one `every` run as one step, in the place of the first."""
    steps = defaultdict(list)
    for copy in top.within:
        if copy.block.every:
            steps[copy.block.name].append(copy)
    for copies in steps.values():
        step = Step(top, dict(key))
        for copy in copies:
            if not copy.is_crashed(step.state):
                step.run(copy, copy.block.every)
        key = step.settle()
        yield key


def initial_states(top):
    branches = [(1.0, {})]
    for copy in top.within:
        later = []
        for weight, state in branches:
            for chance, actions in copy.block.initials or [(1, [])]:
                step = Step(top, state)
                step.run(copy, actions)
                later.append((weight * chance, step.state))
        branches = later
    start = defaultdict(float)
    for weight, state in branches:
        start[Step(top, state).settle()] += weight
    return start


def explore(top, most):
    """The start, and each state's rates and flows; or None if there are more than `most`."""
    start = initial_states(top)
    states, pending = {}, list(start)
    while pending:
        key = pending.pop()
        if key in states:
            continue
        if len(states) == most:
            return None
        rates, flows = states[key] = defaultdict(float), defaultdict(float)
        for rate, step in transitions(top, dict(key)):
            if rate > 0:
                rates[step.settle()] += rate
                for what, count in step.counts.items():
                    flows[what] += rate * count * (("", CRASHED) not in dict(key))
        pending += [*rates, *after_schedules(top, key)]
    return start, states


# ---- Random models ----


def random_block(rng, name, unit, inner, may_defer):
    """`inner` is the subsystem that it has copies of, or None."""
    is_top = name == "top"
    block = Block(name, crews={f"{name}_crew": 1} if rng.random() < 0.4 or is_top else {})
    maybe = lambda chance: rng.random() < chance  # noqa: E731
    pools, conditions, moves = [], [], []
    if inner:
        held, count = f"{inner.name}s", rng.choice([None, 1, 2, 2] if is_top else [None, None, 2])
        block.copies.append((held, count, inner, rng.choice([0.1, 0.3])))
        one = f"{held}[{rng.randint(1, count)}]" if count else held
        conditions += [held, f"failed({held}) == 0", f"working({held}) >= 1", f"{held}.crashed == 0"]
        moves += [("repair all", held), ("fail all", one)]
        for pool in inner.pools:
            pools.append(f"{held}.{pool.name}")
            moves += [("fail", f"{one}.{pool.name}"), ("repair", f"{one}.{pool.name}")]
        moves += [(verb, f"{one}.{inner.flag}") for verb in ("set", "clear") if inner.flag]
        block.rewards[f"{name}_sum"] = f"{held}.{inner.name}_mix + 3 * {held}.down + flow({held}.callout)"
    if not inner or maybe(0.5):
        crew = rng.choice([None, "top_crew", *block.crews])
        rate = "0.2" if is_top else rng.choice(["load", "load", "load * (1 + failed())"])
        pool = Pool(unit, 1 if inner else rng.randint(1, 2), rate, rng.choice([0.5, 1.5]), crew)
        pool.coverage = 0.8 if maybe(0.5) else 1
        pool.spreads_to = rng.choice([*pools, held]) if inner and maybe(0.4) else None
        block.pools.append(pool)
        pools.append(unit)
        moves += [("fail", unit), ("fail all", unit), ("repair", unit)]
    conditions += [text for p in pools for text in (p, f"failed({p}) <= 1", f"working({p}) >= 1")]
    conditions += ["failed() <= 1", "working() >= 2"]
    block.up = f" {rng.choice(['and', 'or'])} ".join(rng.sample(conditions, rng.randint(1, 2)))
    moves += [("repair all", ""), ("crash", "")]
    if maybe(0.3):
        block.flag = f"{name}_flag"
        moves += [("set", block.flag), ("set", block.flag), ("clear", block.flag)]
    if may_defer:
        until = rng.choice(["failed() >= 2", "down", "failed() >= 1", "failed() >= 3 or down"])
        crews = [pool.crew for pool in block.pools if pool.crew]
        block.policy = (rng.choice([None, *crews]), until, rng.choice([0, 0, 2]))
        moves.append(("start repair", ""))
    tests = [*conditions, "up", "down", "not crashed", *([block.flag] * 2 if block.flag else [])]
    some = lambda: rng.sample(moves, rng.randint(1, 2))  # noqa: E731
    block.dormant = (
        rng.choice(["down", "failed() >= 1", *(["repairing"] * may_defer)]) if maybe(0.3) else None
    )
    for pool in block.pools:
        pool.standby = 0.05 if maybe(0.4) else 0
        pool.on_fail = [rng.choice([m for m in moves if "fail" not in m[0]])] if maybe(0.15) else []
    block.events = [(f"{name}_event", rng.choice(tests), 0.3, some())] if maybe(0.4) else []
    if block.flag and maybe(0.6):
        block.reactions = [
            (f"{block.flag} and {rng.choice(tests)}", [("clear", block.flag), ("repair all", "")])
        ]
    block.every = some() if maybe(0.15) else []
    block.initials = [(0.5, []), (0.375, some()), (0.125, some())] if maybe(0.15) else []
    block.restore = 0.7 if maybe(0.8) else 0
    terms = ["2 * up", "5 * crashed", "failed()", "0.5 * working()", "7 * repairing", "11 * flow(callout)"]
    terms += [f"{n} * flow({p}.{way})" for p in pools for n, way in ((13, "fail"), (17, "repair"))]
    terms += [f"flow({event[0]})" for event in block.events] + [block.flag] * bool(block.flag)
    block.rewards[f"{name}_mix"] = " + ".join(terms)
    return block


def random_model(rng: random.Random):
    levels = ["leaf", "top"] if rng.random() < 0.65 else ["leaf", "mid", "top"]
    deferring, block = rng.choice([None, *levels]), None
    for name in levels:
        block = random_block(rng, name, f"{name}_unit", block, name == deferring)
    return block
