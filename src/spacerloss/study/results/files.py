"""The names of the result files, below an experiment's folder."""

TABLES = ("estimates.parquet", "summary.tsv", "summary.html", "provenance.json")
MEASURE_FIGURES = ("coverage", "error", "usable")


def figure_formats(name: str) -> list[str]:
    return [f"{name}.{ending}" for ending in ("png", "pdf", "svg")]
