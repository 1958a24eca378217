"""Writes the sample of prices: python3 data/make_prices.py > data/prices.csv

The companies are invented. Each week an asset returns its beta times the market's return,
plus a shock to its sector and one of its own.
"""

import datetime
import random

SEED = 7
WEEKS = 156
ASSETS_PER_SECTOR = 5
TYPICAL_BETA = {
    "BANK": 1.2,
    "CHEM": 1.0,
    "FOOD": 0.6,
    "GOLD": 0.4,
    "MEDS": 0.8,
    "RAIL": 0.9,
    "TECH": 1.4,
    "UTIL": 0.5,
}


def main() -> None:
    rng = random.Random(SEED)
    assets = [
        (f"{sector}{number}", sector, rng.gauss(beta, 0.2), rng.uniform(0.015, 0.045))
        for sector, beta in TYPICAL_BETA.items()
        for number in range(1, ASSETS_PER_SECTOR + 1)
    ]
    prices = [1000.0] + [rng.uniform(20, 200) for _ in assets]
    print("date", "index", *(name for name, *_ in assets), sep=",")
    for week in range(WEEKS + 1):
        date = datetime.date(2021, 1, 8) + datetime.timedelta(weeks=week)
        print(date, *(f"{price:.2f}" for price in prices), sep=",")
        market = rng.gauss(0.0015, 0.02)
        shock = {sector: rng.gauss(0, 0.006) for sector in TYPICAL_BETA}
        returns = [market] + [
            beta * market + shock[sector] + rng.gauss(0, own) for _, sector, beta, own in assets
        ]
        prices = [price * (1 + change) for price, change in zip(prices, returns, strict=True)]


if __name__ == "__main__":
    main()
