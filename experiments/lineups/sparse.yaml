# BKMeans against the programs that take sparse rows.
groups: [sparse]
algorithms:
  default:
    implementation: bkm-default
    sweep: {m: [1, 2]}
  breathing-plus: {implementation: bkm-default, parameters: {refine: auto}}
  hartigan: bkm-sparse-hartigan
  sparsekmeans: sparsekmeans
  sparsekmeans@elkan: {implementation: sparsekmeans, parameters: {elkan: true}}
  greedy: sklearn-greedy
  mini-batch: sklearn-mini-batch
