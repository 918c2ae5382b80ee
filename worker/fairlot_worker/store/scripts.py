"""The Lua scripts as Redis gets them: a file of `lua/`, after all of `lua/lib` and a check of its rights.

Redis cannot undo half a script, so whatever could stop one is found out before its first write.
"""

import functools
import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

FOLDER = Path(__file__).with_name("lua")

#: The commands that scripts may call, by the least number of arguments that they take.
_BY_ARGUMENTS = (
    "TIME",
    "DECR DEL EXISTS GET HGETALL HKEYS HLEN HVALS INCR LLEN LPOP MGET PERSIST PEXPIRETIME RPOP SCARD "
    "SMEMBERS STRLEN TTL TYPE UNLINK ZCARD",
    "EXPIRE HDEL HEXISTS HGET HMGET INCRBY LINDEX LPUSH RPUSH SADD SET SISMEMBER SREM ZRANK ZREM ZSCORE",
    "HINCRBY HSET HSETNX LRANGE LREM LTRIM ZADD ZCOUNT ZINCRBY ZRANGE ZRANGEBYSCORE ZREMRANGEBYRANK "
    "ZREMRANGEBYSCORE ZREVRANGE",
)
_ARGUMENTS = {name: count for count, names in enumerate(_BY_ARGUMENTS) for name in names.split()}
_CALL = re.compile(r"(?<![\w.])call\('([A-Z]+)'")
_EPILOGUE = "local reply = main() write_tallies() return reply"


@dataclass(frozen=True)
class Script:
    source: str
    digest: str
    takes_on: bool
    """Whether it adds to what the service owes. Only such a script is refused when Redis is full."""


def trials_for(source: str) -> list[list[str]]:
    """Return calls to ask Redis's permission for, one for each command in `source`. They are never made."""
    commands = sorted(set(_CALL.findall(source)) - {"RENAME"})
    trials = [[command, *["fairlot:"] * _ARGUMENTS[command]] for command in commands]
    return [*trials, ["RENAME", "fairlot-live:", "fairlot:"]]


@functools.cache
def _library() -> str:
    return "\n".join(path.read_text("utf-8") for path in sorted(FOLDER.glob("lib/*.lua")))


@functools.cache
def load(name: str) -> Script:
    shebang, body = (FOLDER / f"{name}.lua").read_text("utf-8").split("\n", 1)
    trials = [] if "no-writes" in shebang else trials_for(_library() + body)
    rights = ", ".join("{" + ", ".join(map(repr, trial)) + "}" for trial in trials)
    lines = [shebang, _library(), f"require_rights({{{rights}}})", "local function main()", body, "end"]
    source = "\n".join([*lines, _EPILOGUE])
    digest = hashlib.sha1(source.encode(), usedforsecurity=False).hexdigest()
    return Script(source, digest, takes_on="flags" not in shebang)
