"""How the supervisor starts one process of the service: ROLE, and for `web` the address to bind."""

import sys

from fairlot_cli.service.roles import run_role

run_role(*sys.argv[1:])
