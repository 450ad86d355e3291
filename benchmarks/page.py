"""How long the page's server takes for each step, on a generated book of many orders.

python benchmarks/page.py [--orders 1000] [--machines 4]
"""

import argparse
import random
import threading
import time
from contextlib import contextmanager
from datetime import date, timedelta

import httpx

from oas.methods.running import load_method
from oas.web.desk import Desk
from oas.web.server import Server

FAMILIES = ("White", "Blue", "Red", "Black")
ORDERS_A_DAY_A_MACHINE = 3.5


def files(orders, machines):
    draw, days = random.Random(1), round(orders / machines / ORDERS_A_DAY_A_MACHINE) + 1
    rows = ["Order,Family,Processing (h),Due,Deadline,Revenue"]
    for number in range(orders):
        hours, due = draw.randint(2, 16) / 2, date(2027, 3, 1) + timedelta(draw.randrange(days))
        cells = f"SO-{number}", draw.choice(FAMILIES), hours, due, due + timedelta(2)
        rows.append(",".join(map(str, (*cells, round(hours * draw.uniform(100, 300))))))
    texts = {
        "orders.csv": "\n".join(rows),
        "setups.csv": "From,To,Setup (h)\n*,*,1\n*,White,2",
        "shop.toml": f'start = "2027-03-01"\nshifts = "Mon-Fri 06:00-22:00"\nmachines = {machines}',
    }
    return [("files", (name, text.encode())) for name, text in texts.items()]


@contextmanager
def timed(step):
    began = time.perf_counter()
    yield
    print(f"{step:<24}{time.perf_counter() - began:6.2f} s")


def measure(client, orders, machines):
    def checked(response):
        assert not response.raise_for_status().content.startswith(b'{"faults"'), response.text
        return response

    with timed("read the files"):
        checked(client.post("files", files=files(orders, machines)))
    with timed("first live chart"):
        checked(client.post("plan"))
        while client.get("desk").json()["job"] and not client.get("parts/live").json()["html"]:
            time.sleep(0.25)
    with timed("stop"):
        checked(client.post("stop"))
        while client.get("desk").json()["job"]:
            time.sleep(0.02)
    for part in ("chart", "sequence", "rejected", "work_lists"):
        with timed(f"draw {part}"):
            checked(client.get(f"parts/{part}", params={"width": 1100}))
    with timed("open an order"):
        checked(client.post("order", json={"label": "SO-0"}))
    for kind in ("workbook", "report", "netcdf"):
        with timed(f"download {kind}"):
            checked(client.get(f"downloads/{kind}"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, default=1000)
    parser.add_argument("--machines", type=int, default=4)
    arguments = parser.parse_args()
    load_method()
    server = Server(Desk())
    threading.Thread(target=server.run, daemon=True).start()
    api = server.address.replace("?token=", "") + "/api/"
    with httpx.Client(base_url=api, trust_env=False, timeout=None) as client:
        measure(client, arguments.orders, arguments.machines)


if __name__ == "__main__":
    main()
