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
  - jinja2 >=3.1
  - matplotlib-base >=3.9
  - msprime ==1.4.4  # exact, like numpy: the digests of a run under --sdm conda name these two
  - numpy ==2.4.6
  - openpyxl >=3.1
  - pandas >=2.2.2
  - pyarrow >=17
  - pydantic >=2.11
  - pyyaml >=6
  - rapidfuzz >=3
  - scipy >=1.13.1
  - snakemake >=9.27,<10
  - tqdm >=4.66
