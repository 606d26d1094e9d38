# A site changes only while it has enough empty neighbours.
# In equilibrium, a share c = 1/(1 + e^(1/T)) of the sites is empty.
model:
  name: fredrickson-andersen
  moves:
    - {name: fill, from: o, to: x, rate: "z - n >= facilitation ? heat_bath(-1, temperature) : 0"}
    - {name: empty, from: x, to: o, rate: "z - n >= facilitation ? heat_bath(1, temperature) : 0"}
  beyond_ends: absent
  equilibrium: "heat_bath(1, temperature)"
parameters: {facilitation: 1}

temperature: 0.5
lattice: square
width: 64
boundary: periodic
until: 100
