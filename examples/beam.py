"""The beam's design moment from arithmetic on variables, by sampling and with guaranteed bounds."""

import histsim as hs

span = 6.0 * hs.variable("U1-05")
dead = 10.8 * hs.variable("Dead1")
imposed = 22.5 * hs.variable("Long1") + 15.75 * hs.variable("Short1")
moment = dead * span**2 / 8 + imposed * span / 3

for method in ("mc", "direct"):
    estimate = moment.exceedance(1e-4, method=method)
    print(
        f"{method}: {estimate.lower:.2f} to {estimate.upper:.2f} kNm ({estimate.interval}). {estimate.note}"
    )
