# What a greater breathing depth m costs in the author's own program, with the baseline.
algorithms:
  greedy: sklearn-greedy
  breathing-m5: {implementation: bkmeans, parameters: {m: 5}}
  breathing-m25: {implementation: bkmeans, parameters: {m: 25}}
