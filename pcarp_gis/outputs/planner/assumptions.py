"""The scenario in words, for the planner's page."""

from pcarp_adapters.messages import counted
from pcarp_gis.results.plan_data import PlanData
from pcarp_gis.scenario.sections import DEFAULT_TIP_MINUTES, DemandSection, FleetSection
from pcarp_gis.text.days import day_names
from pcarp_gis.text.wording import clock, duration, number

_SIDES = {
    "auto": "both sides at once on quiet streets, kerb side only on busy ones",
    "both": "both sides in one pass",
    "kerb": "one pass for each side",
}


def assumptions(plan: PlanData) -> dict[str, str]:
    scenario = plan.scenario
    fleet, calendar, service = scenario.fleet, scenario.calendar, scenario.service
    speeds, times = scenario.speeds, scenario.times
    tips = [f"{tip.name} ({tip.minutes:g} min)" for tip in scenario.tips]
    rules = f"; {counted(len(scenario.rules), 'rule')} for some streets" if scenario.rules else ""
    return {
        "Truck": f"{number(fleet.payload_kg)} kg payload; {fleet.weight_t:g} t, {fleet.length_m:g} m long, "
        f"{fleet.width_m:g} m wide, {fleet.height_m:g} m high",
        "Fleet": (
            f"fixed at {counted(fleet.vehicles, 'truck')}" if fleet.vehicles else "as few trucks as possible"
        )
        + (f"; at most {counted(fleet.max_trips, 'trip')} a day each" if fleet.max_trips else ""),
        "Shift": f"{duration(3600 * fleet.shift_hours)} from {clock(fleet.start, 0)}, with "
        + (f"a break of {fleet.break_minutes:g} min" if fleet.break_minutes else "no break"),
        **_spare(fleet),
        "Working days": day_names(calendar.working_days, calendar.days),
        "Collections": f"{service.collections} in {counted(calendar.days, 'day')}{rules}",
        "Sides": _SIDES[service.sides],
        "Quantity": _quantity(scenario.demand),
        "Tipping": ", ".join(tips) or f"at the depot ({DEFAULT_TIP_MINUTES:g} min)",
        "Stops": f"{times.household_s:g} s a household, {times.flat_s:g} s for each further flat",
        "Speeds": f"{speeds.collecting:g} km/h between stops; driving, from {speeds.residential:g} km/h on "
        f"residential streets to {speeds.primary:g} km/h on primary roads",
        "Turns": f"{times.kerb_turn_s:g} s to the kerb side, {times.across_turn_s:g} s across traffic, "
        f"{times.dead_end_s:g} s at a dead end; traffic keeps {plan.driving_side}",
    }


def _spare(fleet: FleetSection) -> dict[str, str]:
    kept = [f"{fleet.spare_minutes:g} min of each shift"] if fleet.spare_minutes else []
    kept += [f"{100 * fleet.spare_load_share:g}% of each load"] if fleet.spare_load_share else []
    return {"Kept spare": " and ".join(kept)} if kept else {}


def _quantity(demand: DemandSection) -> str:
    if demand.kg_per_km:
        return f"{demand.kg_per_km:,g} kg per km and visit"
    if demand.tonnes_per_week:
        return f"{demand.tonnes_per_week:,g} t a week in all, shared out by household"
    return (
        f"{demand.kg_per_household_week:g} kg per household and {'week' if demand.accumulates else 'visit'}"
    )
