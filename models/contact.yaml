# The contact process: occupied sites recover, and infect their neighbours. It starts full.
model:
  name: contact
  moves:
    - {name: recovery, from: x, to: o, rate: 1}
    - {name: infection, from: o, to: x, rate: "n > 0 ? infection*n/z : 0"}
  beyond_ends: absent
p: 0
parameters: {infection: 3.29785}
x-without-default: [infection]

sites: 1e4
boundary: periodic
until: 100
