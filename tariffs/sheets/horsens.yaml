# Fjernvarme Horsens, sheet of 1 May 2023. Prices are without VAT.
slug: horsens
name: Fjernvarme Horsens
website: https://www.fjernvarmehorsens.dk
year_start_month: 7
interest_margin: 8
rates:
  - {month: 9, due_day: 1}
  - {month: 11, due_day: 1}
  - {month: 2, due_day: 1}
  - {month: 5, due_day: 1}
categories:
  - {code: residential, name: Bolig, name_en: Home}
  - {code: business, name: Erhverv, name_en: Business}
versions:
  - name: Takster fra 1. juli 2022
    valid_from: 2022-07-01
    charges:
      - &energy
        code: energy
        name: Forbrugsbidrag
        name_en: Heat used
        kind: usage
        quantity: energy_mwh
        price: 498.00
      - &area
        code: area
        name: Effektbidrag
        name_en: Area charge
        kind: yearly
        quantity: total_area_m2
        table: tiers
        steps:
          - {up_to: 400, price: 23.60}
          - {up_to: 4000, price: 21.00}
          - {price: 19.70}
      - &meter
        code: meter
        name: Abonnementsbidrag
        name_en: Meter subscription
        kind: yearly
        quantity: meters
        price: 640.00
      - &move
        code: move
        name: Flytteopgørelse eller mellemopgørelse
        name_en: Move or interim settlement
        kind: fee
        event: move
        price: 65.00
    incentives: &incentives
      - code: motivation
        name: Motivationstarif
        name_en: Motivation tariff
        note: "Antaget: fremløbet afrundes til nærmeste hele grad."
        applies_to: [energy]
        surcharge_rate: 1
        bonus_rate: 1
        max_surcharge: 10
        max_bonus: 10
        lookup: nearest
        rows:
          - {flow_c: 50, lower_c: 40}
          - {flow_c: 51, lower_c: 40}
          - {flow_c: 52, lower_c: 39}
          - {flow_c: 53, lower_c: 39}
          - {flow_c: 54, lower_c: 39}
          - {flow_c: 55, lower_c: 38}
          - {flow_c: 56, lower_c: 38}
          - {flow_c: 57, lower_c: 38}
          - {flow_c: 58, lower_c: 38}
          - {flow_c: 59, lower_c: 37}
          - {flow_c: 60, lower_c: 37}
          - {flow_c: 61, lower_c: 37}
          - {flow_c: 62, lower_c: 36}
          - {flow_c: 63, lower_c: 36}
          - {flow_c: 64, lower_c: 36}
          - {flow_c: 65, lower_c: 36}
          - {flow_c: 66, lower_c: 35}
          - {flow_c: 67, lower_c: 35}
          - {flow_c: 68, lower_c: 35}
          - {flow_c: 69, lower_c: 34}
          - {flow_c: 70, lower_c: 34}
          - {flow_c: 71, lower_c: 34}
          - {flow_c: 72, lower_c: 34}
          - {flow_c: 73, lower_c: 33}
          - {flow_c: 74, lower_c: 33}
          - {flow_c: 75, lower_c: 33}
    limits: &limits
      - code: fixed_cap
        name: Loft over faste bidrag
        name_en: Cap on fixed charges
        note: "Antaget: de 70 % regnes af forbrugsbidraget efter motivationstarif."
        when: {categories: [residential], compare: total_area_m2, at_most: 400}
        applies_to: [area, meter]
        percent: 70
        of: [energy, motivation]
        keeps_total: true

  - name: Takster fra 1. januar 2023
    valid_from: 2023-01-01
    charges:
      - {<<: *energy, price: 532.80}
      - *area
      - *meter
      - *move
    incentives: *incentives
    limits: *limits
