format: 1
name: sir
about: A single outbreak of a directly transmitted infection that leaves lasting immunity.
citation: Brauer, Castillo-Chavez and Feng (2019), Mathematical Models in Epidemiology, equation 15.3
time_unit: day
parameters:
  beta: {default: 0.3, unit: 1/day, min: 0, about: "infectious contacts per person in this place (illustrative)"}
  gamma: {default: 1/7, unit: 1/day, min: 0, about: "recovery rate (illustrative)"}
populations:
  people: {compartments: [S, I, R], total: N}
infected: [I]
risk: beta
flows:
  - {from: S, to: I, rate: experienced(beta * present(I) / present(N)), route: contact}
  - {from: I, to: R, rate: gamma}
