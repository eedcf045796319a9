"""What the tests of `continue` share."""

from pathlib import Path


def case(name):
    return str(Path(__file__).parent / f"analysis/{name}.toml")


def values(answer, *kinds):
    return [point["value"] for point in points(answer, *kinds)]


def reasons(answer, kind="cycles"):
    branches = [branch for branch in answer["branches"] if branch["kind"] == kind]
    return [end["reason"] for branch in branches for end in branch["ends"]]


def follow(ecotone, case, vary, *overrides, flags=()):
    return ecotone.answer(
        "continue", case, *overrides, flags=[f"--vary={vary}", "-o", "out", "--force", *flags]
    )


def points(answer, *kinds):
    return [point for point in answer["bifurcations"] if point["type"] in kinds]


def summary(answer):
    return [(point["type"], point["value"]) for point in answer["bifurcations"]]
