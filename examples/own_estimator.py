"""Put the estimator in my-conf/my_lab.py beside the paper's, over two seeds."""

from pathlib import Path

import laserkoop as lk

sweep = lk.sweep(
    "evaluate",
    {"laser": "fast", "laser.duration_ns": 6000},
    over={"gedmd": ["mine", "paper"], "seed": range(2)},
    config_dir=Path(__file__).parent / "my-conf",
)
print(sweep.table.groupby("gedmd")[["ks/leader", "model/noise_ratio"]].mean())
print(sweep.runs[0].model.equations())
