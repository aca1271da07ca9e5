# The equipment and the layout. The moves are in moves.csv:
#   quayplan solve terminal.yaml --moves moves.csv
kind: dispatch
origin: '2030-05-01T06:00:00+02:00'
# For moves without times of their own.
default_times: {quay_s: 75, yard_s: 100}
quay_cranes:
- {id: QC1, vessel: V1, handover_s: 30}
- {id: QC2, vessel: V1, handover_s: 30}
- {id: QC3, vessel: V1, handover_s: 30}
- {id: QC4, vessel: V2, handover_s: 30}
- {id: QC5, vessel: V2, handover_s: 30}
yard_cranes:
- {id: YC1, handover_s: 30}
- {id: YC2, handover_s: 30}
- {id: YC3, handover_s: 30}
- {id: YC4, handover_s: 30}
- {id: YC5, handover_s: 30}
- {id: YC6, handover_s: 30}
- {id: YC7, handover_s: 30}
- {id: YC8, handover_s: 30}
- {id: YC9, handover_s: 30}
- {id: YC10, handover_s: 30}
- {id: YC11, handover_s: 30}
- {id: YC12, handover_s: 30}
- {id: YC13, handover_s: 30}
- {id: YC14, handover_s: 30}
- {id: YC15, handover_s: 30}
vehicles:
- {id: AGV1, location: QC1, available_at: 4}
- {id: AGV2, location: QC3, available_at: 18}
- {id: AGV3, location: QC5, available_at: 27}
- {id: AGV4, location: YC2, available_at: 25}
- {id: AGV5, location: YC4, available_at: 24}
- {id: AGV6, location: YC6, available_at: 2}
- {id: AGV7, location: YC8, available_at: 8}
- {id: AGV8, location: YC10, available_at: 3}
- {id: AGV9, location: YC12, available_at: 15}
- {id: AGV10, location: YC14, available_at: 24}
travel:
  points:
    QC1: [51, 0]
    QC2: [153, 0]
    QC3: [255, 0]
    QC4: [357, 0]
    QC5: [459, 0]
    YC1: [17, 160]
    YC2: [51, 160]
    YC3: [85, 160]
    YC4: [119, 160]
    YC5: [153, 160]
    YC6: [187, 160]
    YC7: [221, 160]
    YC8: [255, 160]
    YC9: [289, 160]
    YC10: [323, 160]
    YC11: [357, 160]
    YC12: [391, 160]
    YC13: [425, 160]
    YC14: [459, 160]
    YC15: [493, 160]
  speed_mps: 3
