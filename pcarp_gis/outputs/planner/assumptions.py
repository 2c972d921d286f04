"""The planner's page describes the scenario in words."""

from pcarp_adapters.messages import counted
from pcarp_gis.demand.editing.cells.weeks import in_weeks
from pcarp_gis.outputs.planner.street_index import stream_units
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.results.units import Served, Unit
from pcarp_gis.scenario import Scenario
from pcarp_gis.scenario.fleet import DEFAULT_TIP_MINUTES, FleetSection, TruckSettings
from pcarp_gis.scenario.service import DemandSection, TimesSection
from pcarp_gis.scenario.streams import Stream
from pcarp_gis.text.days import day_names
from pcarp_gis.text.wording import clock, duration, number

_SIDES = {
    "auto": "both sides at once on quiet streets, kerb side only on busy ones",
    "both": "both sides in one pass",
    "kerb": "one pass for each side",
}


def assumptions(plan: PlanData) -> dict[str, str]:
    """Return the text for each topic in the list of assumptions."""
    scenario, units = plan.scenario, stream_units(plan)
    has_bins = bool(plan.streets["bins"].sum() > 0)
    fleet, calendar, speeds, times = scenario.fleet, scenario.calendar, scenario.speeds, scenario.times
    tips = [
        f"{tip.name} ({', open '.join([f'{tip.minutes:g} min', *(tip.open or ())])})" for tip in scenario.tips
    ]
    avoided = dict.fromkeys(hours for rule in scenario.rules for hours in rule.avoid or ())
    return {
        **{f"Truck {truck.name or ''}".strip(): _truck(truck, fleet) for truck in scenario.all_trucks},
        "Fleet": _fleet(scenario),
        "Shift": _shift(fleet),
        **_spare(fleet),
        "Working days": day_names(calendar.working_days, calendar.days),
        **_service(scenario, units, has_bins),
        **({"Hours": f"on some streets, no collecting {', '.join(avoided)}"} if avoided else {}),
        "Tipping": ", ".join(tips) or f"at the depot ({DEFAULT_TIP_MINUTES:g} min)",
        **({"Stops": stops} if (stops := _stops(times, Served.of(plan).unit, has_bins)) else {}),
        "Speeds": f"{speeds.collecting:g} km/h between stops; driving, from {speeds.residential:g} km/h on "
        f"residential streets to {speeds.primary:g} km/h on primary roads",
        "Turns": f"{times.kerb_turn_s:g} s to the kerb side, {times.across_turn_s:g} s across traffic, "
        f"{times.dead_end_s:g} s at a dead end; traffic keeps {plan.driving_side}",
        "Reversing": f"at {speeds.reversing:g} km/h, with a limit of {fleet.long_reverse_m:g} m",
    }


def _fleet(scenario: Scenario) -> str:
    fleet = scenario.fleet
    if fleet.vehicles:
        text = f"fixed at {counted(fleet.vehicles, 'truck')}"
    else:
        text = "the one that costs least" if scenario.has_costs else "as few trucks as possible"
    if fleet.max_trips:
        text += f"; at most {counted(fleet.max_trips, 'trip')} a day each"
    return text


def _service(scenario: Scenario, units: dict[str, Unit], has_bins: bool) -> dict[str, str]:
    service = scenario.service
    rules = f"; {counted(len(scenario.rules), 'rule')} for some streets" if scenario.rules else ""
    streams = {
        f"Stream {each.name}": _stream(each, scenario, units.get(each.name, Unit.HOUSEHOLDS), has_bins)
        for each in scenario.all_streams
        if each.name
    }
    if streams:
        return streams | {"Sides": _SIDES[service.sides] + rules}
    return {
        "Collections": f"{service.collections} in {counted(scenario.calendar.days, 'day')}{rules}",
        "Sides": _SIDES[service.sides],
        "Quantity": _quantity(scenario.demand, units[""]),
    }


def _truck(truck: TruckSettings, fleet: FleetSection) -> str:
    costs = {"a week": truck.cost_per_week, "an hour": truck.cost_per_hour, "a km": truck.cost_per_km}
    volume = f" in {truck.volume_m3:g} m³" if truck.volume_m3 else ""
    words = [
        f"{number(truck.payload_kg)} kg payload{volume}",
        *(f"{number(each.payload_kg)} kg of {each.stream}" for each in truck.compartments or ()),
        f"{truck.weight_t:g} t, {truck.length_m:g} m long, {truck.width_m:g} m wide, {truck.height_m:g} m "
        "high",
        "" if truck.count is None else f"at most {truck.count}",
        f"works on {', '.join(map(str, truck.working))}" if truck.working else "",
        f"based at {truck.depot}" if truck.depot else "",
        _shift(truck) if _shift(truck) != _shift(fleet) else "",
        ", ".join(f"{cost:,g} {unit}" for unit, cost in costs.items() if cost),
    ]
    return "; ".join(filter(None, words))


def _shift(fleet: FleetSection) -> str:
    rest = f"a break of {fleet.break_minutes:g} min" if fleet.break_minutes else "no break"
    if fleet.break_minutes and fleet.break_window:
        rest += f" that begins {fleet.break_window}"
    if fleet.fixed_minutes:
        rest += f", and {fleet.fixed_minutes:g} min at the depot first"
    return f"{duration(3600 * fleet.shift_hours)} from {clock(fleet.start, 0)}, with {rest}"


def _stream(stream: Stream, scenario: Scenario, unit: Unit, has_bins: bool) -> str:
    names, as_written = [str(each.name) for each in scenario.all_streams], stream.written
    pattern = as_written if as_written and as_written.names_days else scenario.service
    count = pattern.frequency or scenario.service.collections
    if pattern.combinations:
        count = len(in_weeks(pattern.combinations, pattern.frequency, count, scenario.calendar, "")[0])
    if stream.carried_by:
        days = f"in a compartment, with {' and '.join(names[index] for index in stream.carried_by)}"
    elif stream.follows is not None:
        days = (
            f"{'in alternate weeks with' if stream.alternates else 'on the days of'} {names[stream.follows]}"
        )
    else:
        days = f"{count} in {counted(scenario.calendar.days, 'day')}"
    density = f", {stream.demand.kg_per_m3:g} kg per m³" if stream.demand.kg_per_m3 else ""
    season = " to ".join(f"{when.day} {when:%B}" for when in stream.season or ())
    stops = _stops(stream.times, unit, has_bins) if stream.times != scenario.times else ""
    return "; ".join(filter(None, [_quantity(stream.demand, unit) + density, days, season, stops]))


def _stops(times: TimesSection, unit: Unit, has_bins: bool) -> str:
    at_doors = {
        Unit.HOUSEHOLDS: f"{times.household_s:g} s a household, {times.flat_s:g} s for each further flat",
        Unit.STOPS: f"{times.household_s:g} s a stop",
    }
    return ", ".join(filter(None, [at_doors.get(unit), f"{times.bin_s:g} s a bin" if has_bins else ""]))


def _spare(fleet: FleetSection) -> dict[str, str]:
    kept = [f"{fleet.spare_minutes:g} min of each shift"] if fleet.spare_minutes else []
    kept += [f"{100 * fleet.spare_load_share:g}% of each load"] if fleet.spare_load_share else []
    return {"Kept spare": " and ".join(kept)} if kept else {}


def _quantity(demand: DemandSection, unit: Unit) -> str:
    if demand.kg_per_km:
        return f"{demand.kg_per_km:,g} kg per km and visit"
    if demand.tonnes_per_week:
        return f"{demand.tonnes_per_week:,g} t a week in all, shared out by household"
    if unit in (Unit.BINS, Unit.STOPS):
        return (
            f"as the addresses give it, or {demand.bin_kg_per_m3:g} kg for each m³ of bin, or "
            f"{demand.kg_per_household_week:g} kg per bin and week"
        )
    return (
        f"{demand.kg_per_household_week:g} kg per household and {'week' if demand.accumulates else 'visit'}"
    )
