"""Users' copies of `light_patch` import this from here."""

from mucells.support.scale import Velocity as Velocity
