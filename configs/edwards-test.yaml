# Edwards' hypothesis: all blocked states of one energy are equally likely. Does the strength of a
# tap matter? spinjam show --point N sets the correlations beside those of the restricted ensemble.
model: kawasaki
sites: 1e5
boundary: periodic
samples: 8
tapping:
  cycles: 400
measure:
  correlations: 8
  clusters: 8
sweep:
  tapping.flip_probability: [0.02, 0.05, 0.1, 0.2, 0.5]
