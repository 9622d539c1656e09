# One town's daily Zika cases, to fit. It needs --data.
# The manual's page on data sets says where to get the file.
format: 1
title: Zika in Girardot, 2015-16
model: zika
patches:
  - {id: Girardot, population: 102225}
parameters:
  local_r0: 2
initial:
  Ia: 100
start: 2015-10-05
duration: 140
fit:
  cases: {file: girardot/zika_girardot_2015.csv, absent: zero}
  observe: {to: Is}                  # cases are dated by the onset of symptoms
  estimate:
    local_r0: [1, 10]
    reporting: {log_uniform: [0.001, 1]}
    initial.Ia: {log_uniform: [0.1, 10000]}
