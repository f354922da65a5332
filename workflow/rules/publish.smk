RESULTS = [
    str(Path(file)).rpartition(f"{plan.digest}/")[2]
    for step in (rules.aggregate, rules.plot_estimates, rules.plot_measures)
    for file in step.output
]


# Snakemake deletes a job's outputs before it starts the job. So the results belong to a job that
# cannot run out of space or time: it only links finished files. Its marker is named for all that
# they depend on, and is the only one kept, which makes a return to an earlier config a change too.
rule publish:
    input:
        [f"{STAGED}/{file}" for file in RESULTS],
    output:
        results=[published(file) for file in RESULTS],
        marker=f"{STAGED}.published",
    log:
        f"{FOLDER}/logs/publish.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        folder=lambda wildcards, output: str(Path(output.marker).parents[1]),
        staged=lambda wildcards, output: output.marker.removesuffix(".published"),
        files=RESULTS,
    shell:
        """
        exec 2>{log:q}
        for optional in comparisons paired; do
            rm -f {params.folder:q}/$optional.tsv {params.folder:q}/figures/$optional.*
        done
        for file in {params.files:q}; do
            ln -f {params.staged:q}/"$file" {params.folder:q}/"$file" \
                || cp {params.staged:q}/"$file" {params.folder:q}/"$file"
        done
        # Snakemake touches each output in turn, and through a link would make an input the newer.
        rm -f {input:q}
        rm -f {params.folder:q}/work/*.published {params.folder:q}/report.html
        touch {output.marker:q}
        touch -r {output.marker:q} {output.results:q}
        """
