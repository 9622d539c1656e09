# Six archipelagos, fitted together with pooled values. It needs --data.
# The manual's page on data sets says where to get the two files.
format: 1
title: Zika in French Polynesia, 2013-14
model: zika
patches: {file: french-polynesia/archipelagos.csv}
parameters:
  local_r0: 2
initial:
  Ia: 10
start: 2013-09-01
duration: 2014-04-30
fit:
  cases: {file: french-polynesia/cases.csv}
  observe: {to: Is}
  estimate:
    local_r0.*: {uniform: [1, 10], pooled: true}
    reporting.*: {log_uniform: [0.001, 1], pooled: true}
    initial.Ia.*: {log_uniform: [0.00001, 3000]}     # below one, a stand-in for a later arrival
