"""Says which kind of home, if any, each value of OSM's `building` tag stands for."""

import re

KINDS = {
    "house": """house detached detached_house semidetached_house semidetached semi_detached
        semi_detached_house semi bungalow villa farm farmhouse farm_house dwelling dwelling_house cottage
        townhouse town_house duplex home static_caravan mobile_home houseboat stilt_house trullo ger
        presbytery rectory manor mansion""",
    "terrace": "terrace terraced terraced_house row_house rowhouse",
    "flats": "apartments apartment flats dormitory condominium maisonette tenement",
    "residential": "residential mixed mixed_use",
    "unknown": "yes cabin chalet block",
    "shops": "retail commercial office shop supermarket",
    "none": """no garage garages carport shed hut roof canopy barn stable cowshed sty farm_auxiliary
        greenhouse glasshouse greenhouse_horticulture conservatory silo storage_tank slurry_tank digester
        allotment_house industrial warehouse manufacture factory workshop hangar service utility
        transformer_tower substation water_tower tower electricity tech_cab container kiosk mall hotel
        restaurant school kindergarten college university hospital clinic public civic government
        fire_station police prison library museum theatre hall pavilion toilets church chapel cathedral
        basilica mosque synagogue temple shrine wayside_shrine religious monastery convent bell_tower
        train_station station railway transportation parking bridge entrance gatehouse guardhouse stadium
        grandstand sports_centre sports_hall riding_hall boathouse bunker military barracks castle windmill
        ruins collapsed abandoned demolished construction proposed tent outbuilding ship""",
}
"""The kinds run from the most likely home to the least likely. `shops` may have flats above them."""
_KIND_OF = {value: kind for kind, values in KINDS.items() for value in values.split()}


def building_kind(value: str) -> str | None:
    """Return the kind of a `building` value, or None if it is unknown.

    A list such as `retail;apartments` gets the kind that is most likely a home.
    """
    kinds = {_KIND_OF.get(re.sub(r"[\s-]+", "_", part.strip())) for part in value.lower().split(";")}
    return next((kind for kind in KINDS if kind in kinds), None)
