format: 1
name: zika-siruv-naive
about: "A warning: zika-siruv with shares coupled directly, which ignores how large each population is."
citation: Sherly and Bock (2021), Multipatch ZIKV Model and Simulations, section 2
time_unit: day
parameters:
  alpha: {default: 0.008, unit: 1/day, min: 0, about: rate of transmission from mosquitoes to people}
  beta: {default: 0.01, unit: 1/day, min: 0, about: rate of transmission between people}
  theta: {default: 0.4, unit: 1/day, min: 0, about: rate of transmission from people to mosquitoes}
  gamma: {default: 1/7, unit: 1/day, min: 0, about: recovery rate, assumed: the paper gives no value}
  mu: {default: 10/365000, unit: 1/day, min: 0, about: birth and death rate of people}
  nu: {default: 1/14, unit: 1/day, min: 0, about: birth and death rate of mosquitoes}
  vectors_per_host: {default: 5, min: 0, about: mosquitoes per resident}
populations:
  humans: {compartments: [S, I, R], total: N}
  mosquitoes: {compartments: [U, V], total: M, size: vectors_per_host * population, vector: true}
infected: [I, V]
risk: alpha
flows:
  - {to: S, inflow: mu * population}
  - {from: S, to: I, rate: alpha * experienced(V / M), route: vector}
  - {from: S, to: I, rate: beta * (experienced(I / N) + present(I / N) - at_home * I / N), route: sexual}
  - {from: I, to: R, rate: gamma}
  - {from: [S, I, R], rate: mu}
  - {to: U, inflow: nu * vectors_per_host * population}
  - {from: U, to: V, rate: theta * present(I / N)}
  - {from: [U, V], rate: nu}
