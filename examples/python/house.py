"""A day of heating a house at least cost, from a CSV file of prices, with a plot.

    python examples/python/house.py [PRICES.csv] [--plot house.png] [--report house.html]

The house is adapted from Bacher and Madsen's model. Its four temperatures are those of the sensor,
the interior, the heater and the envelope. The units are hours, kW and degrees Celsius. The prices
in prices.csv are made up.
"""

import argparse
import csv
import math
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import switchbound
from switchbound import Profile

DAY = 24
POWER = 5.1
# The controller may switch every ten minutes.
SLOTS = np.arange(6 * DAY + 1) / 6
COOLEST = Profile([0, 4, 14, DAY], [19, 20, 19])
WARMEST = Profile([0, 4, 14, DAY], [21, 22, 21])


def read_prices(path: Path) -> tuple[list[float], list[float]]:
    """The times from 0 to 24, and the price of a kWh between each two of them.

    The file has the columns `hour` and `price`. A price holds from its hour up to the next row's.
    """
    hours: list[float] = []
    prices: list[float] = []
    with path.open(newline="", encoding="utf-8-sig") as file:
        rows = csv.DictReader(file, restval="")
        rows.fieldnames = [name.strip().lower() for name in rows.fieldnames or []]
        if not {"hour", "price"} <= set(rows.fieldnames):
            raise ValueError("the first line must name the columns hour and price, with a comma")
        for row in rows:
            try:
                hour, price = float(row["hour"]), float(row["price"])
            except ValueError as error:
                raise ValueError(f"line {rows.line_num}: {error}") from None
            if None in row or not math.isfinite(price):
                raise ValueError(f"line {rows.line_num}: the price must be one number, like 0.15")
            if not (hours[-1] < hour < DAY if hours else hour == 0):
                raise ValueError(
                    f"line {rows.line_num}: the hours must increase from 0 to below 24"
                )
            hours.append(hour)
            prices.append(price)
    if not prices:
        raise ValueError("there are no prices")
    return [*hours, DAY], prices


def house(hours: list[float], prices: list[float]) -> switchbound.Problem:
    """The house at these prices, with the room's temperature in a soft comfort band."""
    sensor, interior, heater, envelope = np.eye(4)

    def link(difference: NDArray[np.float64], resistance: float) -> NDArray[np.float64]:
        return np.outer(difference, difference) / resistance

    stiffness = link(interior - sensor, 1.89) + link(interior - heater, 0.146)
    stiffness += link(interior - envelope, 0.897) + link(envelope, 4.38)
    problem = switchbound.Problem(np.diag([0.0549, 0.0928, 0.889, 3.32]), stiffness, DAY)
    problem.set_initial_state([20, 20, 20, 20])

    air = Profile(SLOTS, 12 + 5 * np.cos((SLOTS - 12) * np.pi / 12))
    sun = Profile(SLOTS, np.maximum(0, 0.7 * np.cos((SLOTS - 9) * np.pi / 12) - 0.5))
    problem.add_source(envelope / 4.38, air)
    problem.add_source(5.75 * interior + 3.87 * envelope, sun)

    tariff = Profile(hours, POWER * np.array(prices))
    problem.add_switch(POWER * heater, name="heater", price=tariff, switching_grid=SLOTS)
    room = problem.add_output(sensor, name="Room temperature, °C")
    problem.add_output_band(room, COOLEST, WARMEST)
    return problem


def plot(result: switchbound.Result, hours: list[float], prices: list[float], path: Path) -> None:
    # Only the plot needs Matplotlib.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 5), layout="constrained")
    room, power = figure.subplots(2, 1, sharex=True, height_ratios=[2, 1])
    times = np.linspace(0, DAY, 60 * DAY + 1)
    room.fill_between(times, COOLEST(times), WARMEST(times), color="#dcefdc", label="comfort band")
    room.plot(times, result.output(0, times), color="#b2182b", label="room")
    room.set(ylabel="°C", title=f"Cost {result.objective:.3f}, at least {result.lower_bound:.3f}")
    room.legend(loc="upper right")

    toggles = [*result.switching_times(0), DAY]
    for on, off in zip(toggles[::2], toggles[1::2], strict=False):
        power.axvspan(on, off, color="#f6c28b", linewidth=0)
    power.stairs(prices, hours, baseline=None, color="#2166ac")
    power.set(xlabel="hour (shaded: heater on)", ylabel="price of a kWh", xlim=(0, DAY))
    power.set_xticks(range(0, DAY + 1, 3))
    figure.savefig(path, dpi=120)


def main() -> None:
    parser = argparse.ArgumentParser(description="A day of heating a house at least cost.")
    own_prices = Path(__file__).with_name("prices.csv")
    parser.add_argument("prices", type=Path, nargs="?", default=own_prices)
    parser.add_argument("--plot", type=Path, default=Path("house.png"))
    parser.add_argument("--report", type=Path, help="an HTML page to write as well")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds")
    settings = parser.parse_args()
    try:
        hours, prices = read_prices(settings.prices)
    except (OSError, ValueError) as error:
        sys.exit(f"{settings.prices}: {error}")

    problem, seconds = house(hours, prices), settings.time_limit
    result = switchbound.solve(problem, rel_gap=0.02, time_limit=seconds, progress=True)
    print(result)
    if result.control is None:
        sys.exit("no control was found, so there is nothing to plot")
    plot(result, hours, prices, settings.plot)
    print(f"wrote {settings.plot}")
    if settings.report:
        result.write_report(settings.report, "A day in Bacher and Madsen's house")


if __name__ == "__main__":
    main()
