"""Asks seeded questions about small networks, by each method.

    seeded.py [SEED...] [--count N] [--timeout S] [--methods auto,search,milp]

It lists the questions that the first method leaves open or is slow on, and any on which two methods
disagree. Slow means over 4 times the quickest other method, plus 0.1 s. It uses the Python package.
"""

import argparse
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import partita
from seeded_questions import question_of

OPEN = {"timeout", "unknown", "error"}


def disagree(results: list[partita.Result]) -> bool:
    lowers = [result.lower for result in results if result.lower is not None]
    uppers = [result.upper for result in results if result.upper is not None]
    brackets_miss = all(result.status == "optimal" for result in results) and (
        max(lowers) > min(uppers) + 1e-6
    )
    return brackets_miss or len({result.status for result in results} - OPEN) > 1


def findings_of(results: list[partita.Result]) -> list[str]:
    first, *others = results
    quickest = min((other.seconds for other in others if other.status not in OPEN), default=1e9)
    checks = {
        first.status: first.status in OPEN,
        "slow": first.seconds > 4 * quickest + 0.1,
        "disagree": disagree(results),
    }
    return [name for name, is_found in checks.items() if is_found]


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("seeds", type=int, nargs="*")
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--timeout", type=float, default=2)
    parser.add_argument("--methods", default="auto,search,milp")
    arguments = parser.parse_args()
    methods = arguments.methods.split(",")
    warnings.simplefilter("ignore", partita.Notice)

    def run(seed: int) -> list[partita.Result]:
        name, ask = question_of(seed, Path(folder))
        results = [ask({"method": m, "timeout": arguments.timeout, "threads": 1}) for m in methods]
        if (findings := findings_of(results)) or arguments.seeds:
            shown = "; ".join(f"{r.status} {r.seconds:.2f} s, {r.nodes} nodes" for r in results)
            print(seed, name, *findings, "|", shown, "|", results[0].reason or "", flush=True)
        return results

    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        rows = list(pool.map(run, arguments.seeds or range(arguments.count)))
    for method, results in zip(methods, zip(*rows, strict=True), strict=True):
        counts = Counter(result.status for result in results)
        print(f"{method}: {dict(counts)} in {sum(result.seconds for result in results):.1f} s")
    print(dict(Counter(finding for results in rows for finding in findings_of(results))))


if __name__ == "__main__":
    main()
