#!/bin/sh
# Prints panicmage's estimate of the loss rate, for a `command` in a config.
# Usage: run_panicmage.sh PANICMAGE TREE SPECTRUM
set -eu

strains=$(wc -w <"$3")
# -z: there are no core genes. -b: keep the branch lengths. -n: skip the tests. -d: print little.
"$1" "$2" "$3" $((strains)) -z -b -n -d >&2
# The file holds theta, rho and the core genes. Its rates are twice ours.
awk '{ printf "%.12g\n", $2 / 2 }' panicmage_estimatedparameters.txt
