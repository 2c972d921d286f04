"""What a scenario asks of the streets: its sizes of truck, and the sites that each must reach."""

from pcarp_adapters.request import Site, Truck
from pcarp_adapters.weekly import Minutes, stretch, union
from pcarp_gis.scenario.fleet import TruckSettings
from pcarp_gis.scenario.sections import Scenario
from pcarp_gis.scenario.streams import find


def on_duty(scenario: Scenario) -> Minutes:
    """When any truck may be out."""
    days = scenario.calendar.working_days
    return union(stretch(day - 1, *truck.shift_minutes) for truck in scenario.all_trucks for day in days)


def trucks_of(scenario: Scenario) -> list[Truck]:
    """Return the truck of each type. The paper's methods keep no hours."""
    duty, keeps_hours = on_duty(scenario), scenario.search.method == "memetic"
    return [
        Truck(each.weight_t, each.width_m, each.height_m, each.length_m, duty, keeps_hours)
        for each in scenario.all_trucks
    ]


def sizes_of(scenario: Scenario) -> list[int]:
    """Per type, its place in `Streets.sizes`."""
    trucks = trucks_of(scenario)
    return [list(dict.fromkeys(trucks)).index(truck) for truck in trucks]


def depots_of(truck: TruckSettings, scenario: Scenario) -> list[int]:
    """The places in `Streets.depots` at which a type may be based."""
    names = [depot.name for depot in scenario.all_depots]
    return find(truck.depot, names, "", "depots") if truck.depot else list(range(len(names) or 1))


def street_request(scenario: Scenario) -> tuple[list[Truck], list[Site], list[Site]]:
    """The arguments `trucks`, `depots` and `tips` of `load_streets`."""
    trucks, types, streams = trucks_of(scenario), scenario.all_trucks, scenario.main_streams
    sizes = list(dict.fromkeys(trucks))

    def using(places: set[int]) -> tuple[Truck, ...] | None:
        used = tuple(size for size in sizes if size in [trucks[at] for at in places])
        return used if 0 < len(used) < len(sizes) else None

    depots = [
        Site(
            *(depot.name, depot.lat, depot.lon),
            f"{scenario.source}, {'[depot]' if scenario.depot else f'[[depots]] {at + 1}'}",
            using({place for place, truck in enumerate(types) if at in depots_of(truck, scenario)}),
        )
        for at, depot in enumerate(scenario.all_depots)
    ]
    tips = [
        Site(
            *(tip.name, tip.lat, tip.lon, f"{scenario.source}, [[tips]] {at + 1}"),
            using({place for each in streams if each.unloads_at(at) for place in each.trucks}),
        )
        for at, tip in enumerate(scenario.tips)
    ]
    return sizes, depots, tips
