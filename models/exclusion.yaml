# The exclusion process: particles hop to empty neighbours, enter at the left and leave at the right.
model:
  name: exclusion
  moves:
    - {name: forward, from: xo, to: ox, rate: forward}
    - {name: backward, from: ox, to: xo, rate: backward}
    - {name: sideways, from: x/o, to: o/x, rate: sideways, lattices: [square, triangular]}
    - {name: sideways, from: o/x, to: x/o, rate: sideways, lattices: [square, triangular]}
    - {name: sideways, from: .x/o., to: .o/x., rate: sideways, lattices: [triangular]}
    - {name: sideways, from: .o/x., to: .x/o., rate: sideways, lattices: [triangular]}
    - {name: injection, from: o, to: x, rate: injection, at: left}
    - {name: extraction, from: x, to: o, rate: extraction, at: right}
  beyond_ends: absent
parameters: {forward: 1, backward: 0, sideways: 0, injection: 0, extraction: 0}

sites: 1000
until: 100
