"""How the detuning moves the lead: a sweep, analysed as a data frame."""

import laserkoop as lk

sweep = lk.sweep(
    "simulate",
    {"laser": "fast", "laser.duration_ns": 6000},
    over={"laser.detuning_ghz": [-1, 0, 1], "seed": range(3)},
)
shares = sweep.table.groupby("laser.detuning_ghz")["data/leader_share"].agg(["mean", "sem"])
print(shares)

axes = shares.plot(y="mean", yerr="sem", marker="o", ylabel="laser 1's share of the lead")
axes.figure.savefig("leader_share.png")

# The store keeps every run, so a later script can start from here.
mostly_led = lk.load_runs(filter="metrics.`data/leader_share` > 0.6")
print(mostly_led[["laser.detuning_ghz", "seed", "data/leader_share"]])
