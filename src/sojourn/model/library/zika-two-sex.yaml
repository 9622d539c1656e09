# The paper counts each sex, and the mosquitoes, in shares of its census size, also after migration.
# Here each sex is half of the population, and there is one mosquito per resident.
format: 1
name: zika-two-sex
about: Zika by mosquito and by sex, which men pass on far more readily than women.
citation: Baca-Carrasco and Velasco-Hernández (2016), Sex, Mosquitoes and Epidemics, equations 4 and 5
time_unit: day
parameters:
  alpha: {default: 0.2, unit: 1/day, min: 0, about: rate of transmission from mosquitoes to people}
  beta: {default: 0.2, unit: 1/day, min: 0, about: rate of transmission from people to mosquitoes}
  beta_mf: {default: 0.4, unit: 1/day, min: 0, about: rate of sexual transmission from men to women}
  beta_fm: {default: 0.01, unit: 1/day, min: 0, about: rate of sexual transmission from women to men}
  gamma: {default: 0.125, unit: 1/day, min: 0, about: recovery rate}
  mu: {default: 0.000136, unit: 1/day, min: 0, about: birth and death rate of people}
  delta: {default: 0.066, unit: 1/day, min: 0, about: birth and death rate of mosquitoes}
populations:
  women: {compartments: [Sf, If, Rf], size: population / 2}
  men: {compartments: [Sm, Im, Rm], size: population / 2}
  mosquitoes: {compartments: [M, V], vector: true}
infected: [If, Im, V]
risk: alpha
let:
  each_sex: present(population) / 2
  bites: experienced(alpha / 2 * V / present(population))
flows:
  - {to: Sf, inflow: mu * population / 2}
  - {to: Sm, inflow: mu * population / 2}
  - {from: Sf, to: If, rate: bites, route: vector}
  - {from: Sm, to: Im, rate: bites, route: vector}
  - {from: Sf, to: If, rate: beta_mf * at_home * Im / each_sex, route: sexual}
  - {from: Sm, to: Im, rate: beta_fm * at_home * If / each_sex, route: sexual}
  - {from: If, to: Rf, rate: gamma}
  - {from: Im, to: Rm, rate: gamma}
  - {from: [Sf, If, Rf, Sm, Im, Rm], rate: mu}
  - {to: M, inflow: delta * population}
  - {from: M, to: V, rate: beta * present(If + Im) / each_sex}
  - {from: [M, V], rate: delta}
