# From the top of a clone:  conda env create -f envs/environment.yaml && conda activate spacerloss
# `make figure1-conda` makes it with micromamba, and draws Figure 1 in it.
name: spacerloss
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11,<3.14  # from 3.14 on, a dependency of Snakemake needs a C compiler
  - pip
  - charset-normalizer >=3.4
  - click >=8.2
  - demes >=0.2.3
  - jinja2 >=3.1
  - joblib >=1.4
  - matplotlib-base >=3.9
  - msprime >=1.4
  - numba >=0.61
  - numpy >=2
  - openpyxl >=3.1
  - pandas >=2.2.2
  - pyarrow >=17
  - pydantic >=2.11
  - pyyaml >=6
  - rapidfuzz >=3
  - scipy >=1.13.1
  - tqdm >=4.66
  - pip:
      - --editable ..[genomes]  # spacerloss, with Snakemake, DendroPy, tabulate, xopen and diced
