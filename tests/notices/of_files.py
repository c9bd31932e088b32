"""A way to cause each notice about the contents of a statistical file."""

import pandas as pd
from reading.samples import read, statistical


def read_spss(values, **options):
    read(statistical("sav", pd.DataFrame({"x": values}), **options).replace(b"Leon", b"Le\xf3n"))


SCENARIOS = {
    "garbled-text": lambda: read_spss(["Leon", *["Jaén"] * 5]),
    "impossible-dates": lambda: read_spss([1e10, 1e30], variable_format={"x": "DATE11"}),
    "non-response": lambda: read_spss([40.0, 99.0], variable_value_labels={"x": {99: "Refused"}}),
}
