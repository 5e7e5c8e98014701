# Spherical k-means. KMeans has no such mode, and is run on the rows of length 1.
groups: [cosine]
algorithms:
  default: {implementation: bkm-default, parameters: {metric: cosine}}
  default@euclidean: bkm-default
  e-means: {implementation: e-means, parameters: {spherical: true}}
  faiss: {implementation: faiss, parameters: {sampled: true, spherical: true}}
  faiss@all-rows: {implementation: faiss, parameters: {spherical: true}}
  greedy: sklearn-greedy
