"""What does hurrying cost? Try four paces on three seeds each, and plot the time and the effort.

python sweep_and_plot.py      # writes pace.png
"""

from swarm_py import sweep

if __name__ == "__main__":  # each worker process imports this file
    runs = sweep({"controller.pace": [0.15, 0.3, 0.5, 0.9]}, seeds=3, changes={"robots.count": 4})
    runs.plot("pace.png", figure=["time", "effort"])
    print(runs.summary())
    print(f"{sum(run['reached'] for run in runs)} of {len(runs)} runs reached the goal. Wrote pace.png.")
