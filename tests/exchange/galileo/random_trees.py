"""Seeded random dynamic fault trees, as Galileo text."""

import random


class Tree:
    """Subtrees are shared only within one spare module, since modules may not overlap."""

    def __init__(self, seed: int, events: int, leaves: float) -> None:
        self.draw = random.Random(seed)
        self.events: list[str] = []
        self.gates: list[str] = []
        self.static: list[str] = []  # the gates with no dynamic one under them
        self.shared_spares: list[str] = []
        self.lines: list[str] = []
        self.left, self.leaves = events, leaves
        self.lines.insert(0, f'toplevel "{self.gate([], 3, False)}";')
        for _ in range(self.draw.choice([0, 0, 1, 2, 3])):
            self.dependency()
        if self.draw.random() < 0.35:
            self.restriction()

    def define(self, prefix: str, text: str) -> str:
        name = f"{prefix}{len(self.lines)}"
        self.lines.append(f'"{name}" {text};')
        return name

    def combine(self, prefix: str, kind: str, inputs: list[str]) -> str:
        return self.define(prefix, " ".join([kind, *(f'"{name}"' for name in inputs)]))

    def event(self) -> str:
        self.left -= 1
        rate = self.draw.choice([0, *[0.3, 0.5, 0.5, 0.5, 1, 1, 1.5, 2] * 2])
        self.events.append(self.define("e", f"lambda={rate} dorm={self.draw.choice([0, 0.25, 1])}"))
        return self.events[-1]

    def subtree(self, module: list[str], depth: int, is_spare: bool) -> str:
        if module and self.draw.random() < 0.2:
            return self.draw.choice(module)
        is_leaf = depth == 0 or self.left < 3 or self.draw.random() < self.leaves
        module.append(self.event() if is_leaf else self.gate(module, depth - 1, is_spare))
        return module[-1]

    def spare_inputs(self, depth: int) -> list[str]:
        shared = [name for name in self.shared_spares if self.draw.random() < 0.6]
        count = self.draw.choice([1, 2] if shared else [2, 2, 3])
        own = [self.subtree([], depth, True) for _ in range(count)]
        self.shared_spares += own[1:]
        return own[:1] + self.draw.sample(own[1:] + shared, len(own) - 1 + len(shared))

    def gate(self, module: list[str], depth: int, is_spare: bool) -> str:
        # Storm may take a spare gate's input that is out of order for failed.
        priority = [] if is_spare else ["pand", "pand", "por"]
        kind = self.draw.choice(["and", "or", "or", "vot2", "wsp", "wsp", "wsp", *priority])
        if kind == "wsp":
            inputs = self.spare_inputs(depth)
        else:
            count = 3 if kind == "vot2" else self.draw.choice([2, 2, 3])
            inputs = list(dict.fromkeys(self.subtree(module, depth, is_spare) for _ in range(count)))
            inputs += [self.event() for _ in range(count - len(inputs))]
        self.gates.append(self.combine("g", kind, inputs))
        if kind in ("and", "or", "vot2") and set(inputs) <= {*self.events, *self.static}:
            self.static.append(self.gates[-1])
        return self.gates[-1]

    def dependency(self) -> None:
        trigger = (
            self.event() if self.draw.random() < 0.2 else self.draw.choice(self.events + self.gates[:-1])
        )
        others = [name for name in self.events if name != trigger]
        dependents = self.draw.sample(others, min(len(others), self.draw.choice([1, 1, 2])))
        self.combine("d", self.draw.choice(["fdep", "fdep", "pdep=0.3"]), [trigger, *dependents])

    def restriction(self) -> None:
        kind = self.draw.choice(["seq", "seq", "mutex"])
        choices = self.events + (self.static if self.draw.random() < 0.5 else [])
        inputs = self.draw.sample(choices, min(len(choices), self.draw.choice([2, 2, 3])))
        self.combine("r", kind, inputs)


def random_tree(seed: int, events: int = 8, leaves: float = 0.5) -> str:
    """It has about so many events at most. `leaves` is the chance that an input is one."""
    return "\n".join(Tree(seed, events, leaves).lines) + "\n"
