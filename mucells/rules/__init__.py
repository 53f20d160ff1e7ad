"""The built-in rules, one per file."""

from mucells.rules.contact_activation import contact_activation
from mucells.rules.contact_following import contact_following
from mucells.rules.contact_inhibition import contact_inhibition
from mucells.rules.cryptic_lamellipodia import cryptic_lamellipodia
from mucells.rules.desensitisation import desensitisation
from mucells.rules.graded_inhibition import graded_inhibition
from mucells.rules.lasting_inhibition import lasting_inhibition
from mucells.rules.maturing_adhesion import maturing_adhesion
from mucells.rules.pressure_limited_division import pressure_limited_division
from mucells.rules.regulated_inhibition import regulated_inhibition
from mucells.rules.self_alignment import self_alignment
from mucells.rules.wall_inhibition import wall_inhibition
from mucells.rules.wandering_speed import wandering_speed

__all__ = [
    "contact_activation",
    "contact_following",
    "contact_inhibition",
    "cryptic_lamellipodia",
    "desensitisation",
    "graded_inhibition",
    "lasting_inhibition",
    "maturing_adhesion",
    "pressure_limited_division",
    "regulated_inhibition",
    "self_alignment",
    "wall_inhibition",
    "wandering_speed",
]
