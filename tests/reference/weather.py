"""Prints the made-up weather of cases/maps/weather.csv."""

import datetime
import math
import random


def table():
    chance = random.Random(2021)
    lines, anomaly = ["Made-up daily weather, in °C and mm", "date,temperature,rain"], 0.0
    for day in range(1095):
        anomaly = 0.8 * anomaly + 6 * (chance.random() - 0.5)
        temperature = 11 - 11 * math.cos(2 * math.pi * (day - 15) / 365) + anomaly
        rain = -7 * math.log(1 - chance.random()) if chance.random() < 0.3 else 0
        date = datetime.date(2021, 1, 1) + datetime.timedelta(day)
        lines.append(f"{date},{temperature:.1f},{rain:.1f}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(table(), end="")
