"""Prints how long one tag takes to follow another. Usage: latency.py SENDER RECEIVER < TRACE.csv

Each change of the sender must arrive before the next one, or the delays would be paired wrongly.
"""

import csv
import sys

sender, receiver = sys.argv[1:]
sent_at: dict[str, float] = {}
delays: list[float] = []
for row in csv.DictReader(sys.stdin):
    time, value = float(row["time_ms"]), row["value"]
    # The rows at time 0 are initial values and no changes.
    if row["tag"] == sender and time > 0:
        sent_at = {value: time}
    elif row["tag"] == receiver and value in sent_at:
        delays.append(time - sent_at.pop(value))
if not delays:
    sys.exit(f"no change of {sender} reached {receiver} in this trace")
print(f"{len(delays)} changes took {min(delays):g} to {max(delays):g} ms")
