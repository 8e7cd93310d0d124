"""Write the simulated experiments in this folder.  Run: python datasets/make.py [FOLDER]"""

import subprocess
import sys
from pathlib import Path

EXPERIMENTS = {
    "impulse": "--alpha 0.6 --tau 0.001 --pulse impulse --seed 1",
    "creep": "--alpha 0.4 --tau 2 --pulse rectangular --duty 0.5 --quantity modulus --seed 2",
    "mismatch": "--alpha 0.6 --spectrum-alpha 0.75 --tau 0.001 --pulse increment --seed 3",
}
INTERVALS = {"creep": "0.5,1,2,5,10,20,50,100,200,500"}
DEFAULT_INTERVALS = "0.0002,0.0005,0.001,0.002,0.005,0.01,0.02,0.05,0.1,0.2"

folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
for name, options in EXPERIMENTS.items():
    size = ["--pulses", "5", "--samples", "10", "--intervals", INTERVALS.get(name, DEFAULT_INTERVALS)]
    command = [sys.executable, "-m", "fitkit", "simulate", *options.split(), *size, "--out", folder / name]
    subprocess.run(command, check=True)
