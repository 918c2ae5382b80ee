"""Time networkx's network simplex with exact weights. In: strict rankings. Out: seconds and the profile."""

import json
import statistics
import sys
import time

import networkx as nx

rankings = [agent["ranking"] for agent in json.load(sys.stdin)["agents"]]
agents, ranks = len(rankings), max(map(len, rankings))


def best_profile():
    graph = nx.DiGraph()
    graph.add_node("sink", demand=agents)
    for agent, ranking in enumerate(rankings):
        graph.add_node(agent, demand=-1)
        graph.add_edge(agent, "sink", capacity=1)
        for rank, item in enumerate(ranking):
            graph.add_edge(agent, item, capacity=1, weight=-((agents + 1) ** (ranks - 1 - rank)))
            graph.add_edge(item, "sink", capacity=1)
    flow = nx.network_simplex(graph)[1]
    return [sum(flow[agent][row[rank]] for agent, row in enumerate(rankings)) for rank in range(ranks)]


times = []
for _ in range(3):
    began = time.perf_counter()
    profile = best_profile()
    times.append(time.perf_counter() - began)
print(json.dumps({"seconds": statistics.median(times), "profile": profile}))
