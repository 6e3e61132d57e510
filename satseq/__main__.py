"""The entry point of the `satseq` command and of `python -m satseq`."""

import gc
import signal
import sys

# For each command, the kind of worker that it needs first, and that worker's slowest import.
# `solve` needs no search worker at first, since it begins its search in the calling process.
_FIRST_WORKER = {
    "solve": ("flow", "satseq.engines.flow.engine"),
    "optimize": ("search", "satseq.planning.optimizing.improving"),
    "replan": ("search", "satseq.planning.replanning.repair"),
}
_WITHOUT_THAT_WORKER = "-h", "--help", "--engine", "--solver", "--encoding", "--count", "--total"


def main() -> None:
    """Run the command line. Its first worker is started early, so that both processes import side by side."""
    gc.set_threshold(50_000)  # importing and reading make many objects and little garbage
    command = sys.argv[1] if len(sys.argv) > 1 else ""
    flags = {word.partition("=")[0] for word in sys.argv[2:]}
    try:
        if command in _FIRST_WORKER and flags.isdisjoint(_WITHOUT_THAT_WORKER):
            from satseq.runtime import pool

            pool.prestart(*_FIRST_WORKER[command])
        from satseq.cli.main import main as run

        run()
    except KeyboardInterrupt:  # while importing, before the command line can answer it
        raise SystemExit(130) from None
    finally:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a late Ctrl-C must not break off ending the workers


if __name__ == "__main__":
    main()
