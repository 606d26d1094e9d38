# Squares and dimers compete for a surface. How does the rate of the dimers share it out?
model:
  name: squares-and-dimers
  moves:
    - {name: square, from: "oo/oo", to: "xx/xx"}
    - {name: dimer, from: "oo", to: "xx", rate: dimer_rate}
  orientations: all
lattice: square
width: 512
boundary: periodic
p: 1
samples: 4
measure:
  moves: true   # each species per site: times 4 and times 2, these are their coverages
sweep:
  dimer_rate: [0.01, 0.03, 0.1, 0.3, 1, 3]
