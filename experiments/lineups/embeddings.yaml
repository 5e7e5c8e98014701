# BKMeans against the programs that build vector indexes. A bare name is a program at its defaults.
groups: [embeddings]
algorithms:
  default:
    implementation: bkm-default
    sweep: {m: [1, 2]}
  breathing-plus: {implementation: bkm-default, parameters: {refine: auto}}
  breathing: {implementation: bkm-breathing, max_k: 512}
  e-means:
    implementation: e-means
    sweep: {epochs: [2, 10]}
  superkmeans: {implementation: superkmeans, parameters: {sampled: true, hierarchical: null}}
  superkmeans@hierarchical: {implementation: superkmeans, parameters: {hierarchical: true}}
  superkmeans@rabitq: {implementation: superkmeans, parameters: {quantizer: rabitq}}
  superkmeans@all-rows: superkmeans
  faiss: {implementation: faiss, parameters: {sampled: true}}
  faiss@all-rows: {implementation: faiss, max_k: 1000}
  faiss@k-means++: {implementation: faiss, parameters: {start: k-means++}, max_k: 1000}
  greedy: {implementation: sklearn-greedy, max_k: 512}
  mini-batch: {implementation: sklearn-mini-batch, max_k: 1000}
  default@threads=2: {implementation: bkm-default, threads: 2}
  e-means@threads=2: {implementation: e-means, threads: 2}
  superkmeans@hierarchical,threads=2:
    implementation: superkmeans
    parameters: {hierarchical: true}
    threads: 2
  superkmeans@rabitq,threads=2:
    implementation: superkmeans
    parameters: {quantizer: rabitq}
    threads: 2
  faiss@threads=2: {implementation: faiss, parameters: {sampled: true}, threads: 2}
