"""Random tables in which each keyword is a card or a column, with each row's equivalent image header."""

import numpy as np

from tests.support import assert_same_sky, wcslib

ROWS = 6
SHAPE = (2, 3, 4)  # spectral, latitude, longitude
PROJECTIONS = {
    "TAN": {},
    "ZEA": {},
    "CAR": {},
    "SIN": {1: 0.1, 2: -0.2},
    "COE": {1: 40.0, 2: 10.0},
    "ZPN": {1: 1.0, 3: 0.3, 11: 0.01},
}
STEMS = {
    "CTYPE": ("CTYP", "CTY"),
    "CUNIT": ("CUNI", "CUN"),
    "CRVAL": ("CRVL", "CRV"),
    "CDELT": ("CDLT", "CDE"),
    "CRPIX": ("CRPX", "CRP"),
}


def table_name(image_name, n, alt):
    """Paper I's Table 2, spelled out here so that the tests do not lean on our own encoder."""
    if image_name in ("LONPOLE", "RADESYS", "RESTFRQ"):
        return f"{ {'LONPOLE': 'LONP', 'RADESYS': 'RADE', 'RESTFRQ': 'RFRQ'}[image_name] }{n}{alt}"
    if image_name[:2] in ("PC", "CD") and "_" in image_name:
        return f"{image_name[2]}{image_name[4]}{image_name[:2]}{n}{alt}"
    if image_name.startswith("PV"):
        return f"{image_name[2]}V{n}_{image_name[4:]}{alt}"
    return f"{image_name[-1]}{STEMS[image_name[:-1]][bool(alt)]}{n}{alt}"


class Generated:
    """`headers` has, for each column name and letter, one image header per row."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        # Padding puts the arrays' column numbers above 99.
        self.columns = {f"PAD{k}": np.zeros(ROWS, "u1") for k in range(100 * (seed % 4 == 3))}
        self.columns |= {name: np.zeros((ROWS, *SHAPE), "f4") for name in ("A", "B", "REFERRER")}
        self.cards, self.headers = {}, {}
        number = {name: n for n, name in enumerate(self.columns, 1)}
        letter = str(rng.choice(list("ABXZ")))
        targets = [("A", ""), ("A", letter), ("B", "")]
        for name, alt in targets:
            self.headers[name, alt] = self.system(number[name], alt)

        # As columns, the labels trade places from row to row.
        shift = rng.integers(0, 3, ROWS) * (rng.random() < 0.5)
        for k, (name, alt) in enumerate(targets):
            self.put(f"WCST{number[name]}{alt}", [f"label {(k + s) % 3}" for s in shift])
        for alt in ("", "Q"):
            chosen = self.pick(lambda: rng.integers(0, 3))
            self.put(f"WCSX{number['REFERRER']}{alt}", [f"label {c}" for c in chosen])
            self.headers["REFERRER", alt] = [
                self.headers[targets[(chosen[r] - shift[r]) % 3]][r] for r in range(ROWS)
            ]

    def pick(self, draw):
        return [draw() for _ in range(ROWS)] if self.rng.random() < 0.5 else [draw()] * ROWS

    def put(self, name, values):
        constant = all(value == values[0] for value in values)
        if constant and len(name) <= 8 and self.rng.random() < 0.7:
            self.cards[name] = values[0]
        else:
            self.columns[name.lower() if self.rng.random() < 0.2 else name] = np.array(values)
            if len(name) <= 8 and self.rng.random() < 0.2:
                self.cards[name] = "decoy" if isinstance(values[0], str) else 77.0

    def system(self, n, alt):
        rng = self.rng

        def numbers(low, high):
            return self.pick(lambda: round(rng.uniform(low, high), 6))

        def words(*choices):
            return self.pick(lambda: str(rng.choice(choices)))

        codes, galactic = words(*PROJECTIONS), words("", "G")
        values = {
            "CTYPE1": [f"{'GLON' if g else 'RA--'}-{code}" for g, code in zip(galactic, codes, strict=True)],
            "CTYPE2": [f"{'GLAT' if g else 'DEC-'}-{code}" for g, code in zip(galactic, codes, strict=True)],
            "CTYPE3": words("FREQ", "FREQ-LOG", "FREQ-W2F", "FREQ-V2F"),
            "CUNIT1": words("deg", "arcmin"),
            "CUNIT3": ["Hz"] * ROWS,
            **{"CRVAL1": numbers(0, 360), "CRVAL2": numbers(-80, 80), "CRVAL3": numbers(1e9, 2e9)},
            **{f"CRPIX{j}": numbers(-3, 6) for j in (1, 2, 3)},
            **{"RADESYS": words("FK4", "FK5", "ICRS"), "RESTFRQ": numbers(1e9, 2e9)},
        }
        if rng.random() < 0.5:
            values |= {
                "CD1_1": numbers(-1, -0.5),
                "CD1_2": numbers(-0.2, 0.2),
                "CD2_2": numbers(0.5, 1),
                "CD3_3": numbers(1e5, 1e6),
            }
        else:
            values |= {"CDELT1": numbers(-1, -0.5), "CDELT2": numbers(0.5, 1), "CDELT3": numbers(1e5, 1e6)}
            values |= {"PC1_2": numbers(-0.4, 0.4), "PC2_1": numbers(-0.4, 0.4)}
        parameters = [PROJECTIONS[code] for code in codes]
        every_m = sorted({m for pv in parameters for m in pv})
        in_array = every_m and rng.random() < 0.6
        if in_array:
            width = (
                [max(pv, default=0) + 1 for pv in parameters]
                if rng.random() < 0.5
                else [every_m[-1] + 1] * ROWS
            )
            arrays = [
                np.array([pv.get(m, 0.0) for m in range(w)]) for pv, w in zip(parameters, width, strict=True)
            ]
            self.columns[f"2V{n}_X{alt}"] = arrays if len(set(width)) > 1 else np.array(arrays)
        else:
            values |= {f"PV2_{m}": [pv.get(m, 0.0) for pv in parameters] for m in every_m}
        for image_name, row_values in values.items():
            self.put(table_name(image_name, n, alt), row_values)
        return [
            {name: v[row] for name, v in values.items() if name[:2] != "PV"}
            | {f"PV2_{m}": v for m, v in parameters[row].items()}
            for row in range(ROWS)
        ]

    def check(self, table):
        """Compare every row of every system with WCSLIB."""
        pixels = np.mgrid[1:3, 1:4, 1:5][::-1]
        assert len(table.systems) == len(self.headers)
        for (name, alt), headers in self.headers.items():
            system = table.system(name, alt)
            world = [np.broadcast_to(values, (ROWS, *SHAPE)) for values in system.world()]
            for row, header in enumerate(headers):
                expected, wcs = wcslib(header).wcs_pix2world(*pixels, 1), system.wcs(row)
                for actual in ([values[row] for values in world], wcs.to_world(*pixels)):
                    assert_same_sky(actual[:2], expected[:2])
                    np.testing.assert_allclose(actual[2], expected[2], rtol=1e-11)
                assert wcs.frame == (header["RADESYS"] if header["CTYPE1"].startswith("RA") else None)
            for actual, wanted in zip(system.pixel(*world), pixels, strict=True):
                np.testing.assert_allclose(actual, np.broadcast_to(wanted, actual.shape), atol=1e-7)
