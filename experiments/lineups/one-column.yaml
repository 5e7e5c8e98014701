# One column, where the optimum can be computed.
groups: [one-column]
algorithms:
  default: bkm-default
  ckwrap: ckwrap
  kmeans1d: kmeans1d
  greedy: sklearn-greedy
