# Time and SSE on few columns: the paper's problems, small tables, photographs and noise.
groups:
  [known-optimum, literature, modified-literature, evil-spiral, high-dimensional, small, large]
algorithms:
  default:
    implementation: bkm-default
    sweep: {m: [1]}
  breathing-plus: {implementation: bkm-default, parameters: {refine: auto}, max_k: 200}
  breathing: bkm-breathing
  greedy:
    implementation: sklearn-greedy
    sweep: {n_init: [10]}
    max_k: 200
  bkmeans: {implementation: bkmeans, max_k: 200}
  faiss: {implementation: faiss, parameters: {sampled: true}}
  faiss@all-rows: faiss
  faiss@k-means++: {implementation: faiss, parameters: {start: k-means++}, max_k: 200}
  e-means: e-means
