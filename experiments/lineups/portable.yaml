# The paper's seven algorithms and our refinement, with nothing that pip cannot install.
algorithms:
  greedy: sklearn-greedy
  vanilla: sklearn-vanilla
  better: bkm-better
  hartigan-wong: bkm-hartigan-wong
  genetic: bkm-genetic
  random-swap: bkm-random-swap
  breathing: bkm-breathing
  breathing-plus:
    implementation: bkm-breathing
    parameters: {algorithm: auto, refine: auto}
