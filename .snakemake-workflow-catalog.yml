usage:
  mandatory-flags:
    desc: >-
      The workflow imports the spacerloss package, so start Snakemake in the environment of
      envs/environment.yaml. The jobs run in that same environment. With no config, it draws Figure 1.
    flags: --configfile config/config.yaml
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
