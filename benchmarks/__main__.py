import argparse
import os
import platform
import subprocess
import sys

NAMES = (
    "tracer",
    "terminals",
    "sight",
    "spacing",
    "count",
    "beamforming",
    "search",
    "whole_run",
    "release",
    "landscape",
    "robustness",
    "calibration",
    "costs",
    "receivers",
    "design",
    "editor",
    "large_map",
    "growth",
    "reading",
    "network",
    "large_design",
    "city",
    "addresses",
    "paper",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks", description="Measure risgeo; prints Markdown.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; by default all")
    names = parser.parse_args().names or NAMES
    if unknown := set(names) - set(NAMES):
        parser.error(f"there is no benchmark {min(unknown)}; choose from {', '.join(NAMES)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}", flush=True)
    for name in names:
        print(f"\n## {name}\n", flush=True)
        # A process each, since a child's peak memory starts from its parent's.
        code = f"from benchmarks.{name} import main; main()"
        if status := subprocess.run([sys.executable, "-c", code], check=False).returncode:
            sys.exit(status)
