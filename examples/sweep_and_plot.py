"""What does hurrying cost? Try four paces on three seeds each, and plot effort against time.

python sweep_and_plot.py      # writes pace.png
"""

from matplotlib.figure import Figure

from swarm_py import sweep

PACES = [0.15, 0.3, 0.5, 0.9]

if __name__ == "__main__":  # each worker process imports this file
    rows = sweep({"controller.pace": PACES}, seeds=3, changes={"robots.count": 4})
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    for pace in PACES:
        runs = [row for row in rows if row["controller.pace"] == pace and row["reached"]]
        axes.plot([run["time"] for run in runs], [run["effort"] for run in runs], "o", label=f"pace {pace}")
    axes.set(xlabel="time to the goal, s", ylabel="effort, N² s", yscale="log")
    axes.legend()
    figure.savefig("pace.png")
    print(f"{sum(row['reached'] for row in rows)} of {len(rows)} runs reached the goal. Wrote pace.png.")
