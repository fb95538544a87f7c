# An invented motion-capture room, in metres from its middle.
version: 1
name: Flight lab
preset: indoor
risk: {policy: probability}
zones:
  - name: Net
    box: {center: [0, 0], size: [9, 8]}
    keep: in
    ceiling: 3.5
  - name: Operator's desk
    polygon: [[2.6, -4], [4.5, -4], [4.5, -1.2], [3.7, -1.2], [3.7, -3.1], [2.6, -3.1]]
  - name: Pillar
    circle: {center: [1.6, 1.4], radius: 0.3}
  - name: Camera rig
    box: {center: [-1.9, -1.2], size: [0.8, 0.5]}
    rule: always[0, 0.3] (not inside and (distance < 0.5 implies speed < 1))
