# Breathing k-means at several breathing depths m, with the baseline.
algorithms:
  greedy: sklearn-greedy
  breathing-m1: {implementation: bkm-breathing, parameters: {m: 1}}
  breathing-m2: {implementation: bkm-breathing, parameters: {m: 2}}
  breathing-m3: {implementation: bkm-breathing, parameters: {m: 3}}
  breathing-m5: {implementation: bkm-breathing, parameters: {m: 5}}
  breathing-m10: {implementation: bkm-breathing, parameters: {m: 10}}
  breathing-m15: {implementation: bkm-breathing, parameters: {m: 15}}
  breathing-m25: {implementation: bkm-breathing, parameters: {m: 25}}
