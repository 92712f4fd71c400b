"""The page of a sweep."""

from collections import Counter

from swarm_core.errors import one_line
from swarm_py.sweeps import Sweep
from swarm_tools._web import markup

_MOST_REASONS = 20
_METHOD = (
    "A run that misses the goal counts as taking for ever, in time and in effort; an arrowhead marks an "
    "interval without an end. Intervals have a confidence of 95 %, but with under six runs they are only "
    "the range."
)


def sweep_page(sweep: Sweep, name: str) -> str:
    picture = markup.image(sweep.plot(figure=("time", "effort")), "Time, effort and success of each group")
    parts = [markup.section(f"{len(sweep):,} runs", _METHOD), f"<p>{picture}</p>"]
    tables = [("Time", sweep.summary()), ("Effort", sweep.summary(figure="effort"))]
    for key in sweep.grid:
        if len(values := [value for (value,) in sweep.group(key)]) == 2:
            tables.append((f"Paired by seed: {key}", sweep.compare(key, *values)))
    parts += [markup.section(title, "") + markup.table(table.cells, table.heading) for title, table in tables]
    misses = Counter(
        one_line(str(row.get("error") or row.get("reason", ""))) for row in sweep if not row["reached"]
    )
    if misses:
        rows = [(str(count), reason) for reason, count in misses.most_common(_MOST_REASONS)]
        more = f"The {_MOST_REASONS} commonest of {len(misses):,}." * (len(misses) > _MOST_REASONS)
        parts += [markup.section("Why runs missed the goal", more), markup.table(rows, ("Runs", "Reason"))]
    return markup.document(f"Swarm sweep: {name}", f"<main>{''.join(parts)}</main>")
