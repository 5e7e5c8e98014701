extends: portable
algorithms:
  best-of-5:
    implementation: best_of_few:solve
    parameters: {tries: 5}
  mini-batch: sklearn.cluster:MiniBatchKMeans
