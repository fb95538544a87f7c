version: 1
name: Delivery hall
preset: indoor
sensors:
  camera: {position_sigma: 0.05}
  station: {position_sigma: 0.08}
  radar: {position_sigma: 0.10, velocity_sigma: 0.10}
filter:
  # The generated flight is far smoother than a real one.
  process_sigma: {cv: 0.1, ca: 0.1, ct: 0.1}
  turn_sensitivity: {cv: 0.3, ca: 0.3, ct: 0.3}
zones:
  - name: Transport hub
    circle: {center: [0.2, 1.0], radius: 0.3}
  - name: Substation
    box: {center: [0.2, -0.2], size: [0.4, 0.4]}
  - name: School
    circle: {center: [1.0, -0.2], radius: 0.2}
  - name: Hospital
    box: {center: [1.0, 0.8], size: [0.4, 0.4]}
