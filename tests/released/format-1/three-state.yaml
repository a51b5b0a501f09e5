format: 1
name: Valve bank
mission_time: 4000
components:
  inlet:
    failure_modes: {open: 0.08, closed: 0.03}
    uses: {cost: 400}
    units: {min: 1, max: 6}
  control:
    failure_modes: {open_rate: 3e-5, closed_rate: 2e-5}
    uses: {cost: 900}
    units: {min: 1, max: 6}
  outlet:
    failure_modes: {open: 0.04, closed: 0.12}
    uses: {cost: 300}
    units: {min: 1, max: 6}
structure:
  series: [inlet, control, outlet]
limits: {cost: 9000}
design: {inlet: 3, control: 4, outlet: 2}
