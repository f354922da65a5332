# conda env create -f envs/environment.yaml && conda activate spacerloss && pip install .
name: spacerloss
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python >=3.11
  - pip
  - click >=8.2
  - demes >=0.2.3
  - dendropy >=5
  - matplotlib-base >=3.9
  - msprime >=1.4
  - numpy >=2
  - openpyxl >=3.1
  - pandas >=2.2
  - pyarrow >=17
  - pydantic >=2.9
  - pyyaml >=6
  - rapidfuzz >=3
  - scipy >=1.13
  - snakemake >=9.27,<10
  - tqdm >=4.66
