"""A ward's spreadsheet, as someone saved it: made-up patients, with the slips of a real file."""

import numpy as np

HEADS = "Patient ID;Admitted;Age;Sex;Ward;Frailty;Lactate (mmol/L);Systolic BP;On oxygen;<b>Note</b>;Outcome"


def ward_csv(rows=900, seed=0, outcome=True):
    """Semicolons and decimal commas in cp1252, under a title. Each patient has about three stays.

    The dates do not show whether the day comes first, 999 stands for no blood pressure, and the wards are
    numbered.
    """
    random = np.random.default_rng(seed)
    patients = random.integers(0, rows // 3, rows)
    age, lactate = 40 + patients * 7919 % 55, random.lognormal(0.5, 0.5, rows).round(1)
    pressure, oxygen = random.normal(120, 22, rows).astype(int), random.random(rows) < 0.3
    ward, frailty = random.choice([3, 7, 12, 15], rows), random.integers(0, 3, rows)
    odds = -3 + 2.2 * (lactate > 2.5) + 1.6 * (pressure < 100) + 1.2 * oxygen + 1.3 * (age > 80)
    died = random.random(rows) < 1 / (1 + np.exp(-odds - 0.5 * frailty))
    lines = ["Médecine aiguë, 2024", "", HEADS]
    for i in range(rows):
        fate = ("Died", "died ", "Died")[i % 3] if died[i] else "Home"
        cells = [
            f"P{patients[i]:04}",
            f"{random.integers(1, 13):02}/{random.integers(1, 13):02}/2024",
            age[i],
            ("F", "M")[patients[i] % 2],
            ward[i],
            ("fit", "slowed", "dependent")[frailty[i]],
            "n/a" if i % 11 == 0 else str(lactate[i]).replace(".", ","),
            999 if i % 23 == 0 else pressure[i],
            ("no", "yes")[int(oxygen[i])],
            f"seen in bay {i}",
            "" if i % 97 == 5 else "Unknown" if i % 41 == 7 else fate,
        ]
        lines.append(";".join(map(str, cells)))
    if not outcome:
        lines = [line.rpartition(";")[0] or line for line in lines]
    return "\r\n".join(lines).encode("cp1252")
