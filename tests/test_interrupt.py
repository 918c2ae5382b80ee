"""Ctrl-C stops the command, also while Python cannot see it."""

import json
import signal
import subprocess
import sys

import pytest

# Summing an endless iterator never returns to the interpreter, like a kernel that is stuck.
STUCK = """
import itertools, signal
from fairlot_cli.main import main

def stuck(instance, keep_ties):
    print("stuck", flush=True)
    sum(itertools.repeat(0))

signal.signal(signal.SIGINT, signal.default_int_handler)
import fairlot.rules.serial.shares as shares
shares.instance_of = stuck
main()
"""


@pytest.mark.parametrize("command", [["solve"], ["rotate", "--periods", "1"]], ids=lambda words: words[0])
def test_ctrl_c_ends_a_command_inside_native_code(command, tmp_path):
    problem = tmp_path / "problem.json"
    problem.write_text(json.dumps({"agents": ["Ana", "Bo"], "items": ["a"]}))
    arguments = [sys.executable, "-c", STUCK, *command, str(problem), "--rule", "serial"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "stuck\n"
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == -signal.SIGINT
        finally:
            process.kill()
