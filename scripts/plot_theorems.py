import pandas as pd

from spacerloss.common.style import journal_style, save
from spacerloss.study.jobs.logs import logged
from spacerloss.study.verification.figure import verification_figure

with logged(snakemake.log[0]), journal_style():
    save(verification_figure(pd.read_csv(snakemake.input.table, sep="\t")), snakemake.output)
