# Where to send the spraying crews among 78 municipios. It needs --data.
# The manual's page on data sets says where to get the two files. Risks, effects and costs are illustrative.
format: 1
title: Vector control in Puerto Rico
model: zika
patches: {file: puerto-rico/municipios.csv, id: geoid}
parameters:
  local_r0: {default: 1.2, "72127": 1.8}      # San Juan at higher risk
mobility:
  commuters: {file: puerto-rico/commuting.csv, hours_per_day: 8}
initial:
  Ia: {"72127": 10}
start: 2015-11-23
duration: 730
interventions:
  - {name: spraying, start: 60, multiply: {mu_v: 1}}     # nobody is sprayed yet
optimize:
  minimize: attack_rate
  choose:
    interventions.spraying.multiply.mu_v.*: {range: [1, 2], cost: population}   # doubling mosquito deaths costs 1 a resident
  budget: 500000
