"""What the tests of `continue` share."""


def follow(ecotone, case, vary, *overrides, flags=()):
    return ecotone.answer(
        "continue", case, *overrides, flags=[f"--vary={vary}", "-o", "out", "--force", *flags]
    )


def points(answer, *kinds):
    return [point for point in answer["bifurcations"] if point["type"] in kinds]


def summary(answer):
    return [(point["type"], point["value"]) for point in answer["bifurcations"]]
