"""Schemathesis, seeded, against a served plant: no server error and no answer outside the schema.

    python benchmarks/schema.py [--examples 100] [--seed 1]

It runs twice: with a real plant and recommendation in the paths, and with ids of its own making.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from stage import Fleet, free_port, report, staged

from app.services.access import COMMAND_LINE
from app.services.advice import runs

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance,ignored_auth"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", type=int, default=100, help="for each route")
    parser.add_argument("--seed", type=int, default=1)
    options, passed = parser.parse_args(), {}
    with staged() as stage:
        Fleet(stage.db, 2, days=30)
        runs.make(stage.db, COMMAND_LINE, "plant-0")
        # On another plant, so that the runs that are asked for do not replace it.
        advice = runs.make(stage.db, COMMAND_LINE, "plant-1").recommendation
        stage.serve(port := free_port())
        real = f'[parameters]\nplant_id = "plant-0"\nrecommendation_id = {advice.id}\n'
        for name, settings in {"real ids": real, "made-up ids": ""}.items():
            (stage.home / "schemathesis.toml").write_text(settings)
            command = [
                *(Path(sys.executable).with_name("schemathesis"), "run"),
                f"http://127.0.0.1:{port}/openapi.json",
                f"--header=Authorization: Bearer {stage.token}",
                *(f"--checks={CHECKS}", f"--seed={options.seed}", "--request-timeout=120"),
                *(f"--max-examples={options.examples}", "--phases=examples,coverage,fuzzing"),
            ]
            passed[name] = subprocess.run(command, cwd=stage.home).returncode == 0
        if not all(passed.values()):
            print((stage.home / "processes.log").read_text()[-20_000:])
    report(passed)


if __name__ == "__main__":
    main()
