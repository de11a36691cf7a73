"""Run the benchmarks and print each figure beside its target."""

import argparse
import pkgutil
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import benchmarks
from benchmarks.harness import Figure, Unavailable


def describe(figure: Figure) -> str:
    bounds = ((">=", figure.at_least), ("<=", figure.at_most))
    target = " and ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
    verdict = f" (target {target}: {'met' if figure.is_met else 'MISSED'})" if target else ""
    return f"  {figure.name}: {figure.value:.4g}{verdict}  {figure.detail}".rstrip()


def main() -> None:
    modules = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    known = [name.removeprefix("bench_") for name in modules if name.startswith("bench_")]
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(known)}; default: all")
    parser.add_argument("--scale", type=float, default=1.0, help="shrink the inputs, for a try")
    parser.add_argument("--scratch", type=Path, help="keep the generated inputs in this folder")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"unknown benchmark: {', '.join(unknown)}")

    missed = False
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (options.scratch or Path(temporary)).resolve()
        scratch.mkdir(parents=True, exist_ok=True)
        for name in options.names or known:
            print(name, flush=True)
            try:
                module = import_module(f"benchmarks.bench_{name}")
                for figure in module.measure(scratch, options.scale):
                    print(describe(figure), flush=True)
                    missed |= not figure.is_met
            except Unavailable as reason:
                print(f"  skipped: {reason}")
    sys.exit(missed and options.scale == 1)


if __name__ == "__main__":
    main()
