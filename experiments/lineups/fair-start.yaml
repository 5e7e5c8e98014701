# The three algorithms that normally start from random points start from greedy k-means++.
extends: portable
algorithms:
  hartigan-wong:
    implementation: bkm-hartigan-wong
    parameters: {start: greedy}
    label: bkm, greedy start
  genetic:
    implementation: bkm-genetic
    parameters: {start: greedy}
    label: bkm, greedy start
  random-swap:
    implementation: bkm-random-swap
    parameters: {start: greedy}
    label: bkm, greedy start
