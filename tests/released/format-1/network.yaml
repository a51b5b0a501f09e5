format: 1
name: Bridge
components:
  a:
    reliability: 0.9
    uses: {cost: 3}
    units: {min: 0, max: 3}
  b:
    reliability: 0.9
    uses: {cost: 4}
    units: {min: 0, max: 3}
  c:
    reliability: 0.9
    uses: {cost: 1}
    units: {min: 0, max: 3}
  d:
    reliability: 0.9
    uses: {cost: 5}
    units: {min: 0, max: 3}
  e:
    reliability: 0.9
    uses: {cost: 2}
    units: {min: 0, max: 3}
structure:
  network:
    source: in
    sink: out
    links:
    - [in, north, a]
    - [in, south, b]
    - [north, south, c]
    - [north, out, d]
    - [south, out, e]
limits: {cost: 20}
design: {a: 1, b: 1, c: 1, d: 1, e: 1}
