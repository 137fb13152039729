"""Writes Open-PSA trees, seeded random ones among them, and has SCRAM solve them."""

import random
import subprocess
from pathlib import Path
from xml.etree import ElementTree

MISSION = "<system-mission-time/>"


def tag(tag_name: str, *children: str | float, **attributes: object) -> str:
    """A child that is a number becomes a <float>."""
    inside = "".join(child if isinstance(child, str) else f'<float value="{child}"/>' for child in children)
    opening = " ".join([tag_name, *(f'{key}="{value}"' for key, value in attributes.items())])
    return f"<{opening}>{inside}</{tag_name}>"


def ref(name: str) -> str:
    return f'<event name="{name}"/>'


def gate(name: str, formula: str) -> str:
    return tag("define-gate", formula, name=name)


def event(name: str, expression: str | float) -> str:
    return tag("define-basic-event", expression, name=name)


def parameter(name: str, expression: str | float, **attributes: object) -> str:
    return tag("define-parameter", expression, name=name, **attributes)


def beta_group(name: str, members: list[str], distribution: str | float, beta: float) -> str:
    listed = tag("members", *(f'<basic-event name="{member}"/>' for member in members))
    parts = listed, tag("distribution", distribution), tag("factor", beta, level=len(members))
    return tag("define-CCF-group", *parts, name=name, model="beta-factor")


def document(*definitions: str) -> str:
    """Each definition is on a line of its own, from the second."""
    lines = "\n".join(definitions)
    return f'<opsa-mef><define-fault-tree name="tree">\n{lines}\n</define-fault-tree></opsa-mef>\n'


def random_law(draw: random.Random, changes: bool) -> str | float:
    rate, repair = draw.randint(2, 40) * 1e-5, draw.randint(1, 20) * 1e-3
    period, first = draw.choice([200, 730]), draw.choice([0, 50, 900])
    laws: list[str | float] = [
        draw.randint(1, 300) / 1000,
        tag("exponential", rate, 500),
        tag("exponential", rate, MISSION),
        tag("GLM", draw.choice([0, 0.1]), rate, repair, MISSION),
        tag("periodic-test", rate, period, first, MISSION),
        tag("periodic-test", rate, repair, period, first, MISSION),
    ]
    return draw.choice(laws if changes else laws[:2])


def random_tree(seed: int, events: int, changes: bool = False, coherent: bool = True, groups: int = 0) -> str:
    """Gates and events are shared, and `top` reads them all."""
    draw = random.Random(seed)
    names = [f"e{number}" for number in range(events)]
    lines = [event(name, random_law(draw, changes)) for name in names[3 * groups :]]
    for number in range(groups):
        lines.append(beta_group(f"ccf{number}", names[3 * number :][:3], random_law(draw, changes), 0.2))
    unused = draw.sample(names, events)
    while len(unused) > 1:
        fresh = [unused.pop(0) for _ in range(min(len(unused), draw.randint(2, 3)))]
        inputs = [ref(name) for name in dict.fromkeys(fresh + draw.sample(names, draw.randint(0, 2)))]
        kinds = ["and", "or", "or"] + ["atleast"] * (len(inputs) > 2)
        kind = draw.choice(kinds if coherent else [*kinds, *kinds, "nand", "nor", "xor"])
        if kind == "xor":
            formula = tag("xor", inputs[0], tag("or", *inputs[1:]) if len(inputs) > 2 else inputs[1])
        elif kind == "atleast":
            formula = tag(kind, *inputs, min=draw.randint(2, len(inputs) - 1))
        else:
            formula = tag(kind, *inputs)
        names.append(f"g{len(names)}" if unused else "top")
        unused.append(names[-1])
        lines.append(gate(names[-1], formula))
    return document(*lines)


def scram(*args: object, limit: float = 60) -> ElementTree.Element:
    """Its report, with the exact probability and the common-cause groups."""
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", *map(str, args)]
    return ElementTree.fromstring(
        subprocess.run(command, capture_output=True, check=True, timeout=limit).stdout
    )


def scram_probability(*args: object, limit: float = 60) -> float:
    """To six digits."""
    return float(next(scram("-l", 1, *args, limit=limit).iter("sum-of-products")).attrib["probability"])


def saved(folder: Path, text: str, name: str = "tree.xml") -> Path:
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name
