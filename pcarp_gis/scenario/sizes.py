"""Work out what a scenario asks of the streets: its sizes of truck, and the sites that each must reach."""

from pcarp_adapters.request import Site, Truck
from pcarp_adapters.weekly import Minutes, stretch, union
from pcarp_gis.scenario.fleet import TruckSettings
from pcarp_gis.scenario.sections import Scenario
from pcarp_gis.scenario.streams import indices_of_name
from pcarp_gis.scenario.working_days import truck_days


def on_duty(scenario: Scenario) -> Minutes:
    """Return the times of the week at which any truck may be out."""
    trucks, calendar = scenario.all_trucks, scenario.calendar
    return union(
        stretch(day - 1, *truck.shift_minutes) for truck in trucks for day in truck_days(truck, calendar)
    )


def street_trucks(scenario: Scenario) -> list[Truck]:
    """Return each truck type as the street network sees it. The paper's methods ignore street hours."""
    duty, keeps_hours = on_duty(scenario), scenario.search.method == "memetic"
    return [
        Truck(each.weight_t, each.width_m, each.height_m, each.length_m, duty, keeps_hours)
        for each in scenario.all_trucks
    ]


def sizes_of(scenario: Scenario) -> list[int]:
    """Return the index in `Streets.sizes` of each truck type."""
    trucks = street_trucks(scenario)
    return [list(dict.fromkeys(trucks)).index(truck) for truck in trucks]


def depots_of(truck: TruckSettings, scenario: Scenario) -> list[int]:
    """Return the indices in `Streets.depots` at which a truck type may be based."""
    names = [depot.name for depot in scenario.all_depots]
    return indices_of_name(truck.depot, names, "", "depots") if truck.depot else list(range(len(names) or 1))


def street_request(scenario: Scenario) -> tuple[list[Truck], list[Site], list[Site]]:
    """Return the arguments `trucks`, `depots` and `tips` of `load_streets`."""
    trucks = street_trucks(scenario)
    sizes = list(dict.fromkeys(trucks))

    def sizes_of_types(types: list[int]) -> tuple[Truck, ...] | None:
        """Return the sizes that must reach a site that these types use, or None for all sizes."""
        used = tuple(size for size in sizes if any(trucks[each] == size for each in types))
        return used if 0 < len(used) < len(sizes) else None

    depots = []
    for index, depot in enumerate(scenario.all_depots):
        heading = "[depot]" if scenario.depot else f"[[depots]] {index + 1}"
        types = [
            each for each, truck in enumerate(scenario.all_trucks) if index in depots_of(truck, scenario)
        ]
        depots.append(
            Site(depot.name, depot.lat, depot.lon, f"{scenario.source}, {heading}", sizes_of_types(types))
        )
    tips = []
    for index, tip in enumerate(scenario.tips):
        heading = f"[[tips]] {index + 1}"
        types = [
            each for stream in scenario.main_streams if stream.unloads_at(index) for each in stream.trucks
        ]
        tips.append(Site(tip.name, tip.lat, tip.lon, f"{scenario.source}, {heading}", sizes_of_types(types)))
    return sizes, depots, tips
