# Clusters within size limits. `default` ignores them, and so shows what they cost.
groups: [balanced]
algorithms:
  balanced: bkm-balanced
  default: bkm-default
  k-means-constrained: # Its default is ten starts.
    implementation: k-means-constrained
    sweep: {n_init: [1]}
    max_k: 50 # Its flow network has n x k arcs.
  e-means-balanced: e-means-balanced
