# Format version 1, with a value other than the preset's for every kind of setting. Never edit this file.
version: 1
name: Version one
preset: outdoor
origin: {lat: 47.1, lon: 8.2, alt: 430, relief: 6, geoid: 48}
period: 0.2
default_sensor: {position_sigma: 3, velocity_sigma: 0.7, altitude_sigma: 5}
sensors:
  vicon: {position_sigma: 0.002, feed: {protocol: vicon-udp, udp: "127.0.0.1:51001", objects: ["cf*", 7], frame_rate: 120}}
  camera: {position_sigma: 0.5, virtual: {source: vicon, rate: 5, velocity: true}}
  serial:
    offset: [4, 5, 6]
    rotation: 0.5
    latency: 0.25
    local_targets: true
    feed: {protocol: csv, serial: COM3, baud: 4800, silence: 9, columns: [id, e, n], fields: {target: id, x: e, y: n}, units: {length: ft}}
filter:
  turn_rates: [-0.4, 0.4]
  stay_probability: 0.8
  process_sigma: {cv: 1.5, ca: 0.5, ct: 2.5}
  risk_sensitivity: {cv: 0.9, ca: 0.4, ct: 0.1}
  turn_sensitivity: {cv: 0.2, ca: 0.3, ct: 0.4}
  turn_rate_limit: 0.9
  turn_rate_deadband: 0.02
  outlier_gate: false
  climb_sigma: 1.1
  initial_speed_sigma: 7
tracks: {timeout: 4, lateness: 1, limit: 50, sharpen: false}
risk: {policy: robustness, horizon: 4, confidence: 0.9, margin: 5, levels: {advisory: 0.4, alert: 0.6, critical: 0.8}}
alarms: {hold: 3, deadband: 0.1}
background: {file: plan.png, pixels: [[0, 0], [100, 0]], places: [[-50, 50], [50, 50]]}
recording: {folder: recordings, roll_minutes: 30}
output: {udp: "127.0.0.1:6000"}
zones:
  - name: Field
    keep: in
    box: {center: [0, 0], size: [400, 300]}
    ceiling: 120
    ceiling_reference: ground
  - name: Yard
    description: "Two lines\nof text"
    polygon: [[0, 0], [90, 0], [90, 90], [0, 90]]
    holes: [[[30, 30], [60, 30], [60, 60]]]
    floor: 440
    floor_reference: sea
    margin: 8
    rule: always[0, 2] not inside or inside("Pad")
    hours:
      - {days: [mon, fri], start: 08:00, end: 17:30, timezone: Europe/Zurich, since: 2026-01-01, until: 2030-12-31}
    parts:
      - {circle: {center: [120, 40], radius: 15}, ceiling: 60}
  - name: Pad
    enabled: false
    circle: {center: [10, 10], radius: 5}
