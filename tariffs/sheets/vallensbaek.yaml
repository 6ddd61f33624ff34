# Vallensbæk Fjernvarmeværk Nord, sheet for 2022. Prices are without VAT.
slug: vallensbaek
name: Vallensbæk Fjernvarmeværk Nord
interest_margin: 8
# Assumed: the sheet gives only the month of the first rate.
rates:
  - {month: 2, due_day: 1}
  - {month: 5, due_day: 1}
  - {month: 8, due_day: 1}
  - {month: 11, due_day: 1}
categories:
  - {code: standard, name: Standard}
options:
  - {code: construction_heat, name: Byggevarme, name_en: Construction heat}
versions:
  - name: Tariffer 2022
    valid_from: 2022-01-01
    valid_to: 2022-12-31
    charges:
      - code: construction_heat
        name: Byggevarme
        name_en: Construction heat
        note: "Antaget: ingen faste bidrag, mens der betales byggevarme."
        kind: usage
        when: {options: [construction_heat], months: 3, months_from: option_start}
        replaces: [energy, capacity, meter]
        quantity: energy_mwh
        price: 612.00
      - code: energy
        name: Forbrugsbidrag
        name_en: Heat used
        kind: usage
        quantity: energy_mwh
        price: 411.00
      - code: capacity
        name: Effektbidrag
        name_en: Capacity charge
        kind: yearly
        quantity: capacity_mcal_h
        price: 367.00
      - code: meter
        name: Abonnementsbidrag
        name_en: Meter subscription
        note: "Antaget: målere på præcis 3 og 15 m³/h hører til det midterste interval."
        kind: yearly
        quantity: meters
        table: bands
        band_by: meter_size_m3h
        steps:
          - {up_to: 3, exclusive: true, price: 568.00}
          - {up_to: 15, price: 686.00}
          - {price: 1036.00}
      - {code: move, name: Flytteopgørelse, name_en: Move settlement, kind: fee, event: move, price: 270.00}
    incentives:
      - code: cooling
        name: Afkøling
        name_en: Cooling
        note: "Antaget: afkølingen er 860 × MWh / m³."
        applies_to: [energy]
        measure: cooling
        lower_c: 25
        upper_c: 35
        shift_by: flow_correction_c
        surcharge_rate: 1.25
        bonus_rate: 1.25
