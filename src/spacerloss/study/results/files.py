"""The names of the result files, below an experiment's folder."""

TABLES = ("estimates.parquet", "summary.tsv", "summary.html", "comparisons.tsv", "provenance.json")
MEASURE_FIGURES = ("coverage", "error", "usable", "width", "gain")


def figure_formats(name: str) -> list[str]:
    return [f"{name}.{ending}" for ending in ("png", "pdf", "svg")]
