# The paper's seven algorithms, our refinement, and the 14 methods that it only describes.
extends: portable
algorithms:
  greedy:
    implementation: sklearn-greedy
    sweep: {n_init: [3, 10]}
  genetic:
    implementation: bkm-genetic
    sweep: {generations: [1, 3]}
  random-swap:
    implementation: bkm-random-swap
    sweep: {trials: [50, 500]}
  breathing-plus:
    implementation: bkm-breathing
    parameters: {algorithm: auto, refine: auto}
    sweep: {refine: [1, 7]}
  forgy: bkm-forgy
  macqueen-first: bkm-macqueen-first
  macqueen-second: bkm-macqueen-second
  maximin: bkm-maximin
  bradley-fayyad: bkm-bradley-fayyad
  macqueen-online: bkm-macqueen-online
  lbg-splitting: bkm-lbg-splitting
  lbg-u: bkm-lbg-u
  splitting: bkm-splitting
  tabu-search:
    implementation: bkm-tabu-search
    sweep: {iterations: [20, 500]}
  split-and-merge: bkm-split-and-merge
  bisecting: sklearn-bisecting
  global: bkm-global
  iterative-shrinking: bkm-iterative-shrinking
  # The searches that start from random points, again from the start that breathing has.
  hartigan-wong-from-greedy: {implementation: bkm-hartigan-wong, parameters: {start: greedy}}
  genetic-from-greedy: {implementation: bkm-genetic, parameters: {start: greedy}}
  random-swap-from-greedy: {implementation: bkm-random-swap, parameters: {start: greedy}}
  lbg-u-from-greedy: {implementation: bkm-lbg-u, parameters: {start: greedy}}
  tabu-search-from-greedy:
    implementation: bkm-tabu-search
    parameters: {start: greedy}
    sweep: {iterations: [20, 500]}
  split-and-merge-from-greedy: {implementation: bkm-split-and-merge, parameters: {start: greedy}}
