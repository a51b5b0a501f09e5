format: 1
model: design.yaml
run: evaluate
scenarios:
  as built: {}
  weak pumps: {components.pump.weibull.scale: 9000}
sweep: {mission_time: [1000, 8760]}
