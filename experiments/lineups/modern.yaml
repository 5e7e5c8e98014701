# What people run today, and the record holders, each in its authors' program.
groups: [records, wide]
algorithms:
  greedy:
    implementation: sklearn-greedy
    sweep: {n_init: [3, 10]}
  mini-batch: sklearn-mini-batch
  faiss: {implementation: faiss, parameters: {sampled: true}}
  faiss@all-rows: faiss
  faiss@k-means++: {implementation: faiss, parameters: {start: k-means++}}
  faiss@iterations=5: {implementation: faiss, parameters: {iterations: 5}}
  faiss@iterations=100: {implementation: faiss, parameters: {iterations: 100}}
  superkmeans: {implementation: superkmeans, parameters: {sampled: true, hierarchical: null}}
  superkmeans@all-rows: superkmeans
  superkmeans@iterations=3: {implementation: superkmeans, parameters: {iterations: 3}}
  superkmeans@iterations=30: {implementation: superkmeans, parameters: {iterations: 30}}
  e-means:
    implementation: e-means
    sweep: {epochs: [2, 10]}
  hg-means:
    implementation: hgmeans
    sweep: {iterations: [50, 500]}
    groups: [records, own-data] # On `wide`, its 500 or more k-means runs would take hours.
  fls++:
    implementation: flspp
    python: $BKM_FLSPP_PYTHON
    sweep: {swaps: [5, 80]}
  breathing: bkm-breathing
  default:
    implementation: bkm-breathing
    parameters: {algorithm: auto}
  breathing-plus:
    implementation: bkm-breathing
    parameters: {algorithm: auto, refine: auto}
    sweep: {refine: [1, 7, 127]}
