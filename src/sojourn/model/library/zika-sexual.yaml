# The paper counts in shares of the census, and gives no number of mosquitoes; here there is one per resident.
# As in its two-patch model, people are bitten wherever they go, and sexual contacts are made at home.
format: 1
name: zika-sexual
about: Zika by mosquito and by sex, with births that bring it back in waves.
citation: Baca-Carrasco and Velasco-Hernández (2016), Sex, Mosquitoes and Epidemics, equation 1
time_unit: day
parameters:
  alpha: {default: 0.2, unit: 1/day, min: 0, about: rate of transmission from mosquitoes to people}
  beta: {default: 0.2, unit: 1/day, min: 0, about: rate of transmission from people to mosquitoes}
  phi: {default: 0.1, unit: 1/day, min: 0, about: rate of sexual transmission, assumed: the paper tries 0 to 0.7}
  gamma: {default: 0.1, unit: 1/day, min: 0, about: rate at which the infected become infectious}
  eta: {default: 0.125, unit: 1/day, min: 0, about: recovery rate}
  mu: {default: 0.0001, unit: 1/day, min: 0, about: birth and death rate of people}
  delta: {default: 0.066, unit: 1/day, min: 0, about: birth and death rate of mosquitoes}
populations:
  humans: {compartments: [S, E, I, R]}
  mosquitoes: {compartments: [M, V], vector: true}
infected: [E, I, V]
risk: alpha
flows:
  - {to: S, inflow: mu * population}
  - {from: S, to: E, rate: experienced(alpha * V / present(population)), route: vector}
  - {from: S, to: E, rate: phi * at_home * I / present(population), route: sexual}
  - {from: E, to: I, rate: gamma}
  - {from: I, to: R, rate: eta}
  - {from: [S, E, I, R], rate: mu}
  - {to: M, inflow: delta * population}
  - {from: M, to: V, rate: beta * present(I) / present(population)}
  - {from: [M, V], rate: delta}
