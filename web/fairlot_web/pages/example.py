"""A small round with made-up people, for someone who has nothing of their own to try yet."""

_PROJECTS = {
    "Robots": (3, "Dr Ito", "Teach a small robot to sort parcels."),
    "Vision": (2, "Dr Ito", "Count birds in photographs of a marsh."),
    "Compilers": (3, "Dr Rao", "Write the back end of a compiler for a teaching language."),
    "Logic": (3, "Dr Rao", "Prove a scheduling algorithm correct."),
    "Graphs": (3, "Dr Weber", "Find the weakest links of a railway network."),
}
RANKINGS = {
    "Ana": ["Robots", "Vision", "Graphs"],
    "Bo": ["Robots", "Compilers", "Logic"],
    "Chidi": ["Vision", "Robots", "Compilers"],
    "Dana": ["Robots", "Graphs", "Vision"],
    "Emeka": ["Vision", "Graphs", "Logic"],
    "Farah": ["Compilers", "Robots", "Logic"],
    "Gus": ["Robots", "Vision", "Compilers"],
    "Hana": ["Graphs", "Vision", "Robots"],
    "Ivo": ["Vision", "Robots", "Graphs"],
    "Jun": ["Robots", "Logic", "Compilers"],
}
ROUND = {
    "title": "Example: student projects",
    "roster": [*RANKINGS, "Kai", "Lena"],
    "ask": {"type": "rank", "top": 3},
    "metadata": {"noun": "projects"},
    "problem": {
        "max_items": 1,
        "unranked": "last",
        "categories": {"Dr Ito": {"max_total": 4}, "Dr Rao": {}, "Dr Weber": {}},
        "items": [
            {"name": name, "copies": seats, "category": supervisor, "description": description}
            for name, (seats, supervisor, description) in _PROJECTS.items()
        ],
    },
}
