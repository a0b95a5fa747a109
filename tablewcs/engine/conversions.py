"""Changes of spectral type, rest frame and celestial frame.

A change is evaluated as one more stage, which is exact and always possible. Where standard
keywords can express the result, it can also be restated as new parameters.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import Finding, UnusableError
from ..units import scale_between
from .angles import RADIAN
from .axes import SPECTRAL_UNITS, join_ctype, scaled_axis, split_ctype
from .celestial import Celestial
from .frames import LONGITUDE_TYPE, Reframe, Sky
from .linear import matrix_name
from .parameters import Key, Parameters, Values, is_constant
from .spectral import ALGORITHMS, Scaled, rest_frequency
from .spectral_types import BASIC, RELATIVE_TO_REST, C, Quantity, Respell
from .sphere import native_longitude
from .transform import Transform

# A rest frame besides the axis's own, and the velocity of the telescope away from the source in it.
OTHER_FRAME, OTHER_VELOCITY = Key("OTHER_FRAME"), Key("OTHER_VELOCITY")

_POWER_LAWS = ("FREQ", "ENER", "WAVN", "AFRQ", "WAVE")


def _refuse(cause: str) -> UnusableError:
    return UnusableError(Finding("no-conversion", "", cause))


def _types(transform: Transform) -> str:
    return ", ".join(repr(axis.ctype) for axis in transform.axes)


def _doppler_shift(p: Parameters, source: str, target: str) -> Values:
    """The factor on frequency between two rest frames, from the velocities that the file gives."""
    if source == target:
        return 1.0
    if not source:
        p.fail(
            "no-conversion",
            Key("SPECSYS"),
            f"is missing, so the way from the axis's frame to {target} is unknown",
        )
    own, observer = p.text(Key("SPECSYS")).upper(), p.text(Key("SSYSOBS")).upper() or "TOPOCENT"
    known: dict[str, Key | None] = {}
    if Key("VELOSYS") in p:
        known[own] = Key("VELOSYS")
    if OTHER_VELOCITY in p and p.text(OTHER_FRAME) and observer == "TOPOCENT":
        known[p.text(OTHER_FRAME)] = OTHER_VELOCITY
    known[observer] = None
    factors = []
    for frame in (source, target):
        if frame not in known:
            offered = ", ".join(sorted({own, *known} if own in known else {own}))
            raise _refuse(
                f"the rest frame {target} needs the observer's velocity in {frame}, which neither "
                f"{p.spell(Key('VELOSYS'))} nor {p.spell(OTHER_VELOCITY)} with {p.spell(OTHER_FRAME)} gives; "
                f"the file allows {offered}"
            )
        velocity = 0.0
        if key := known[frame]:
            velocity = p.number(key)
            p.require(np.abs(velocity) < C, "bad-parameter", key, "is not below the speed of light")
        factors.append(np.sqrt(np.divide(C + velocity, C - velocity)))
    return factors[1] / factors[0]


@dataclass(frozen=True)
class SpectralChange:
    """To the type `kind`. With no unit or frame given, the axis keeps its own where it can."""

    kind: str
    unit: str | None
    frame: str | None
    rest: float | None

    def _plan(self, transform: Transform) -> tuple[int, str, Respell | Scaled]:
        """The spectral axis, its new unit, and the stage that converts it."""
        p, i = transform.parameters, transform.spectral
        if i is None:
            raise _refuse(f"there is no spectral axis among {_types(transform)}")
        axis = transform.axes[i - 1]
        unit = (
            self.unit
            if self.unit is not None
            else axis.unit
            if axis.type == self.kind
            else SPECTRAL_UNITS[self.kind]
        )
        have = p.scale(Key("CUNIT", i), axis.unit, SPECTRAL_UNITS[axis.type])
        want = scale_between(unit, SPECTRAL_UNITS[self.kind])
        shift = _doppler_shift(p, transform.rest_frame, self.frame or transform.rest_frame)
        was_relative, is_relative = axis.type in RELATIVE_TO_REST, self.kind in RELATIVE_TO_REST
        if axis.type == self.kind and is_constant(shift, 1) and not (is_relative and self.rest):
            return i, unit, Scaled(0.0, have / want)

        old = new = self.rest or 1.0
        if was_relative != is_relative or (is_relative and self.rest):
            stated = any(key in p for key in (Key("RESTFRQ"), Key("RESTWAV"))) or transform.rest
            # A velocity axis was made with the file's rest frequency, whatever is asked for now.
            if not self.rest or (was_relative and is_relative and stated):
                old = transform.rest or rest_frequency(p, f"going from {axis.type} to {self.kind}")
            new = self.rest or old
        return i, unit, Respell(Quantity.of(axis.type, old, have), Quantity.of(self.kind, new, want), shift)

    def _code(self, ctype: str, stage: Respell | Scaled) -> str | None:
        """The algorithm code that describes the converted axis, or None if there is none."""
        kind, code = split_ctype(ctype)
        if isinstance(stage, Scaled):
            return None if code == "TAB" else code
        shifted = not is_constant(stage.shift, 1)
        if code == "LOG":
            return code if kind in _POWER_LAWS and self.kind in _POWER_LAWS else None
        if code in ("GRI", "GRA", "TAB"):
            return None if shifted or code == "TAB" else code
        sampled = ALGORITHMS.get(code, BASIC[kind])
        if sampled in "AV" and (shifted or (sampled == "V" and self.rest)):
            return None
        return "" if sampled == BASIC[self.kind] else f"{sampled}2{BASIC[self.kind]}"

    def apply(self, transform: Transform) -> None:
        i, unit, stage = self._plan(transform)
        axis = transform.axes[i - 1]
        slope = _slope(stage, transform.parameters.values.get(Key("CRVAL", i), 0.0))
        axis = scaled_axis(axis, unit, 0.0 if np.ndim(slope) or not np.isfinite(slope) else abs(float(slope)))
        code = self._code(axis.ctype, stage)
        ctype = join_ctype(self.kind, "TAB" if code is None else code)
        name = axis.name if axis.type == self.kind else ""
        transform.axes[i - 1] = replace(axis, type=self.kind, ctype=ctype, name=name)
        transform.rest_frame = self.frame or transform.rest_frame
        transform.rest = self.rest or transform.rest
        transform.extend([i], stage)

    def restate(self, transform: Transform) -> dict[Key, Values]:
        i, unit, stage = self._plan(transform)
        p, axis = transform.parameters, transform.axes[i - 1]
        code = self._code(axis.ctype, stage)
        if code is None:
            raise _refuse(f"no FITS algorithm describes {axis.ctype!r} once it is converted to {self.kind}")
        reference = np.float64(1) * p.number(Key("CRVAL", i), 0.0)
        slope = _slope(stage, reference)
        changes = {
            Key("CTYPE", i): join_ctype(self.kind, code),
            Key("CUNIT", i): unit,
            Key("CRVAL", i): stage.forward(reference)[0],
        }
        changes |= {key: p.values.get(key, 1.0) * slope for key in increment_keys(p, i)}
        errors = (key for key in (Key("CRDER", i), Key("CSYER", i)) if key in p)
        changes |= {key: p.values[key] * np.abs(slope) for key in errors}
        if Key("CNAME", i) in p and axis.type != self.kind:
            changes[Key("CNAME", i)] = ""
        if self.rest:
            changes[Key("RESTFRQ")] = self.rest
        if self.frame and self.frame != transform.rest_frame:
            changes[Key("SPECSYS")] = self.frame
            if Key("VELOSYS") in p:
                observer = p.text(Key("SSYSOBS")).upper() or "TOPOCENT"
                square = _doppler_shift(p, observer, self.frame) ** 2
                changes[Key("VELOSYS")] = C * (square - 1) / (square + 1)
        return changes


def _slope(stage: Respell | Scaled, value: Values) -> Values:
    return stage.factor if isinstance(stage, Scaled) else stage.slope(np.float64(1) * value)


def increment_keys(p: Parameters, i: int) -> list[Key]:
    """The parameters that together scale intermediate coordinate i."""
    return [key for key in p.named("CD") if key.i == i] if matrix_name(p) == "CD" else [Key("CDELT", i)]


@dataclass(frozen=True)
class FrameChange:
    """To one of the frames in `frames.TARGETS`."""

    frame: str

    def _plan(self, transform: Transform) -> tuple[tuple[int, int], Reframe]:
        p, pair, sky = transform.parameters, transform.pair, transform.sky
        if pair is None:
            raise _refuse(f"there is no celestial pair among {_types(transform)}")
        if not sky.convertible:
            key = Key("RADESYS") if sky.frame else Key("CTYPE", pair[0])
            p.fail(
                "no-conversion", key, f"= {sky.frame or p.text(key)!r} cannot be converted to {self.frame}"
            )
        for i in pair:
            p.scale(Key("CUNIT", i), transform.axes[i - 1].unit, "deg")
        return pair, Reframe(sky, Sky.named(self.frame))

    def _ctypes(self, transform: Transform, pair: tuple[int, int]) -> dict[int, str]:
        kinds = ("GLON", "GLAT") if self.frame == "GALACTIC" else ("RA", "DEC")
        return {i: join_ctype(kind, transform.types[i][1]) for i, kind in zip(pair, kinds, strict=True)}

    def apply(self, transform: Transform) -> None:
        pair, stage = self._plan(transform)
        renamed = stage.source.longitude_type != stage.target.longitude_type
        for i, ctype in self._ctypes(transform, pair).items():
            axis = transform.axes[i - 1]
            name = "" if renamed else axis.name
            transform.axes[i - 1] = replace(axis, type=split_ctype(ctype)[0], ctype=ctype, name=name)
        if not stage.source.same_as(stage.target):
            transform.extend(pair, stage)
        transform.sky = stage.target

    def restate(self, transform: Transform) -> dict[Key, Values]:
        pair, stage = self._plan(transform)
        p, target = transform.parameters, stage.target
        changes: dict[Key, Values] = {
            Key("CTYPE", i): ctype for i, ctype in self._ctypes(transform, pair).items()
        }
        changes[LONGITUDE_TYPE] = ""
        if target.frame:
            changes |= {Key("RADESYS"): target.frame, Key("EQUINOX"): target.equinox or 2000.0}
        if stage.source.longitude_type != target.longitude_type:
            changes |= {Key("CNAME", i): "" for i in pair if Key("CNAME", i) in p}
        reference = [np.float64(1) * p.number(Key("CRVAL", i), 0.0) * transform.to_degrees[i] for i in pair]
        steps = [transform.step_of(i) for i in pair]
        projected = next((s for s in steps[0].stages if isinstance(s, Celestial)), None)
        unchanged = stage.source.same_as(target)

        if projected is None and not unchanged:
            if not set(pair) <= p.flat or any(
                s.stages or not set(s.reads) <= {i - 1 for i in pair} for s in steps
            ):
                raise _refuse(
                    "an unprojected pair that runs along the cell has no FITS description in another frame"
                )
            reference = [step(dict.fromkeys(step.reads, 1.0))[0] for step in steps]
            changes |= {Key("CRPIX", i): 1.0 for i in pair}
        if projected:
            if not unchanged and "FK4" in (stage.source.frame, target.frame):
                raise _refuse(
                    "FK4 differs from other frames by more than a rotation, which no projection describes"
                )
            changes |= _poles(p, pair[0], projected, stage, unchanged)
        values = (
            reference if unchanged else stage.forward(*(value + 0 * sum(reference) for value in reference))
        )
        return changes | {
            Key("CRVAL", i): v / transform.to_degrees[i] for i, v in zip(pair, values, strict=True)
        }


def _poles(
    p: Parameters, lon: int, projected: Celestial, stage: Reframe, unchanged: bool
) -> dict[Key, Values]:
    """LONPOLE and LATPOLE after a change of frame: where the new pole is in native coordinates."""
    rotation = projected.rotation
    if unchanged:
        lonpole = 180 + RADIAN * np.arctan2(rotation.sin_twist, rotation.cos_twist)
        latpole = rotation.pole_latitude
    else:
        zero = 0.0 * (sum(rotation) + (0 if stage.source.equinox is None else stage.source.equinox))
        x, y, z = rotation.to_native(*stage.backward(zero, zero + 90))
        lonpole, latpole = RADIAN * native_longitude(x, y), RADIAN * np.arctan2(z, np.hypot(x, y))
    changes = {Key("LONPOLE"): lonpole, Key("LATPOLE"): latpole}
    return changes | {Key("PV", lon, m): v for m, v in ((3, lonpole), (4, latpole)) if Key("PV", lon, m) in p}


def restated(transform: Transform) -> Parameters:
    """Parameters that give the same coordinates as the transform, with no conversion."""
    p = transform.parameters
    with np.errstate(all="ignore"):
        for conversion in transform.conversions:
            changes = conversion.restate(Transform(Parameters(p.naxis, p.values, p.spell, p.flat)))
            p = Parameters(p.naxis, p.values | changes, p.spell, p.flat)
    return p
