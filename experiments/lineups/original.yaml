# The programs that the paper ran. Its author published none for better k-means++.
algorithms:
  greedy: sklearn-greedy
  vanilla: sklearn-vanilla
  better: bkm-better
  hartigan-wong: r-kmeans
  genetic: cbga
  random-swap: cbrs
  breathing: bkmeans
