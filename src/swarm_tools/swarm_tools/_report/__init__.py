"""Self-contained HTML pages, and exports of a run."""
