# An invented works, on no real site's plan.
version: 1
name: Harbour
preset: outdoor
origin: {lat: 54.5, lon: 6.5, alt: 4, relief: 2}
reference: {name: Gate, position: [-20, -120]}
risk: {policy: probability}
sensors:
  radar:
    kind: radar
    position: [0, -10, 6]
    range_sigma: 1.5
    azimuth_sigma: 0.01
    elevation_sigma: 0.02
    velocity_sigma: 0.3
    coverage: {range: 260}
  west camera:
    kind: bearing
    position: [-210, -110, 10]
    heading: 1.0
    azimuth_sigma: 0.004
    coverage: {range: 380, field_of_view: 1.5}
  east camera:
    kind: bearing
    position: [210, -110, 10]
    heading: -1.0
    azimuth_sigma: 0.004
    coverage: {range: 380, field_of_view: 1.5}
  remote id:
    position_sigma: 2.0
    altitude_sigma: 4.0
own_drones:
  - {id: DEMO1SURVEY00000042, name: Roof survey, zones: [Warehouse]}
zones:
  - name: Tank farm
    polygon: [[-150, 20], [-60, 20], [-60, 60], [-90, 60], [-90, 100], [-150, 100]]
  - name: Flare stack
    circle: {center: [20, 85], radius: 22}
  - name: Warehouse
    box: {center: [105, -45], size: [80, 44]}
    ceiling: 35
