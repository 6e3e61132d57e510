import gc
import sys

# An affinity, and the module that is slow to load for it. `solve` begins its search in the calling process.
_FIRST_WORKER = {
    "solve": ("flow", "satseq.engines.flow.engine"),
    "optimize": ("search", "satseq.planning.optimizing.improving"),
    "replan": ("search", "satseq.planning.replanning.repair"),
}
_WITHOUT_THAT_WORKER = "-h", "--help", "--engine", "--solver", "--encoding", "--count", "--total"


def main() -> None:
    """A command starts the worker that it will need first, so that the processes import side by side."""
    gc.set_threshold(50_000)  # importing and reading make many objects and little garbage
    command, flags = "".join(sys.argv[1:2]), {word.partition("=")[0] for word in sys.argv[2:]}
    try:
        if command in _FIRST_WORKER and flags.isdisjoint(_WITHOUT_THAT_WORKER):
            from satseq.runtime import pool

            pool.prestart(*_FIRST_WORKER[command])
        from satseq.cli.main import main as run

        run()
    except KeyboardInterrupt:  # while importing, before the command line can answer it
        raise SystemExit(130) from None


if __name__ == "__main__":
    main()
