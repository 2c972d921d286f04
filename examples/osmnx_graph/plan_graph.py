"""Plan the streets of an osmnx graph. Run it from the examples folder.

A graph holds no buildings or turn restrictions, so households are estimated from frontage, and the plan
warns that its turns may be illegal. For rounds that crews will drive, use an extract.
"""

import osmnx as ox

import pcarp_gis

# Any directed osmnx graph will do, such as ox.graph_from_place("Kotka, Finland", network_type="drive").
graph = ox.load_graphml("data/kotka.graphml")

# Changes to the graph carry over. This one keeps the truck off the motorway.
for _, _, edge in graph.edges(data=True):
    if edge["highway"] == "motorway":
        edge["hgv"] = "no"

plan = pcarp_gis.plan(graph, depot=(60.5258, 26.9433), seconds=2)
print(f"{plan.summary['rounds']} rounds, {plan.summary['hours']:.1f} hours, {plan.summary['km']:.0f} km")
print(plan.streets["status"].value_counts().to_string())
plan.save("graph-plan")
