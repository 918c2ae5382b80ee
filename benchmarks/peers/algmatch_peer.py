"""Time algmatch's student-optimal matchings. In: strict problems. Out: seconds and matchings."""

import json
import sys
import time

from algmatch import HR, SPAS


def numbered(names):
    return {name: number for number, name in enumerate(names, 1)}


def matching(problem):
    """Return the seconds taken, and each student's item. Categories are supervisors."""
    students, items = (numbered(one["name"] for one in problem[side]) for side in ("agents", "items"))
    choices = {students[one["name"]]: [items[item] for item in one["ranking"]] for one in problem["agents"]}

    def side(capacity, priority):
        return {"capacity": capacity, "preferences": [students[name] for name in priority]}

    if supervisors := numbered(problem.get("categories", ())):
        projects = {
            items[one["name"]]: {"capacity": one["copies"], "lecturer": supervisors[one["category"]]}
            for one in problem["items"]
        }
        lecturers = {
            supervisors[name]: side(one["max_total"], one["priority"])
            for name, one in problem["categories"].items()
        }
        began = time.perf_counter()
        given = {"students": choices, "projects": projects, "lecturers": lecturers}
        found = SPAS(dictionary=given, optimised_side="students").get_stable_matching()["student_sided"]
    else:
        hospitals = {items[one["name"]]: side(one["copies"], one["priority"]) for one in problem["items"]}
        began = time.perf_counter()
        given = {"residents": choices, "hospitals": hospitals}
        found = HR(dictionary=given, optimised_side="residents").get_stable_matching()["resident_sided"]
    taken, student, item = time.perf_counter() - began, ["", *students], ["", *items]
    return taken, {
        student[int(who[1:])]: [item[int(what[1:])]] if what else [] for who, what in found.items()
    }


times, matchings = zip(*map(matching, json.load(sys.stdin)), strict=True)
print(json.dumps({"seconds": sum(times), "matchings": matchings}))
