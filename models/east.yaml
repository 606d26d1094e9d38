# A site changes only through an empty neighbour one step up an axis.
# In equilibrium, a share c = 1/(1 + e^(1/T)) of the sites is empty.
model:
  name: east
  moves:
    - {name: fill, from: oo, to: xo, rate: "heat_bath(-1, temperature)"}
    - {name: empty, from: xo, to: oo, rate: "heat_bath(1, temperature)"}
    - {name: fill, from: o/o, to: x/o, rate: "heat_bath(-1, temperature)", lattices: [square, triangular]}
    - {name: empty, from: x/o, to: o/o, rate: "heat_bath(1, temperature)", lattices: [square, triangular]}
  beyond_ends: absent
  equilibrium: "heat_bath(1, temperature)"

temperature: 1
sites: 1e4
boundary: periodic
until: 100
