"""Draws the README's picture from the comparison that `make demo` saved.

python examples/draw_demo.py results/demo docs/comparison.png
"""

import sys

import matplotlib.pyplot as plt

import fabsim

if __name__ == "__main__":
    folder, picture = sys.argv[1:]
    comparison = fabsim.load(folder)
    assert isinstance(comparison, fabsim.Comparison)
    figure = plt.figure(figsize=(11, 2.9), layout="constrained")
    left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.06})
    comparison.plot_gains(left).set_title("Which policy wins, and by how much", loc="left")
    comparison.plot_waits(right).set_title("Where a lot's time goes", loc="left")
    figure.savefig(picture, dpi=150)
