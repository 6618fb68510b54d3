from models.authoring.paper import Paper
from models.raza2016.claims import claims
from models.raza2016.model import build
from models.raza2016.schema import SCHEMA
from models.raza2016.study import study

PAPER = Paper(
    name="raza2016",
    summary="process mean and two prices, with demand leakage",
    source="Raza, Abdullakutty and Rathinam, Applied Mathematical Modelling 40 (2016)",
    schema=SCHEMA,
    build=build,
    variants={
        "default": "giveaway is the quality above the limit",
        "printed": "Eq. 9 as printed",
        "tables": "the four slips that give the profit in the paper's tables",
    },
    claims=claims,
    study=study,
    assumptions=(
        "Quality is normally distributed, and demand falls linearly with price.",
        "The loss integral starts at quality_floor, because it diverges at zero.",
    ),
    stamp="6c9a23643670",
)
