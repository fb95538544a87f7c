# An invented works on flat ground. It stands on no real site's plan.
version: 1
name: Harbour works
preset: outdoor
origin: {lat: 54.5, lon: 6.5, alt: 4, relief: 2}
risk: {policy: probability}
zones:
  - name: Tank farm
    polygon: [[-150, 20], [-60, 20], [-60, 60], [-90, 60], [-90, 100], [-150, 100]]
  - name: Flare stack
    circle: {center: [20, 85], radius: 22}
    margin: 8
  - name: Warehouse
    box: {center: [105, -45], size: [80, 44]}
    ceiling: 35
    ceiling_reference: ground
  - name: Canteen terrace
    circle: {center: [-70, -70], radius: 20}
    hours:
      - {days: [mon, tue, wed, thu, fri], start: "11:30", end: "14:00", timezone: Europe/Berlin}
