# What people run today, and the record holders, each in its authors' program.
groups: [records, wide]
algorithms:
  greedy:
    implementation: sklearn-greedy
    sweep: {n_init: [3, 10]}
  mini-batch: sklearn-mini-batch
  faiss:
    implementation: faiss
    sweep: {iterations: [5, 100]}
  superkmeans:
    implementation: superkmeans
    sweep: {iterations: [3, 30]}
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
