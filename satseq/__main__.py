import gc
import sys

_WITHOUT_SEARCH = "-h", "--help", "--engine", "--solver", "--encoding", "--count", "--total"


def main() -> None:
    """A command that will search starts its workers first, so that the processes import side by side."""
    gc.set_threshold(50_000)  # importing and reading make many objects and little garbage
    flags = {word.partition("=")[0] for word in sys.argv[2:]}
    if sys.argv[1:2] in (["solve"], ["optimize"], ["replan"]) and flags.isdisjoint(_WITHOUT_SEARCH):
        from satseq.engines.flow import starting as flow
        from satseq.engines.search import starting as search

        try:
            search.prestart()
            if sys.argv[1] == "solve":
                flow.prestart()
        except KeyboardInterrupt:
            raise SystemExit(130) from None
    from satseq.cli.main import main as run

    run()


if __name__ == "__main__":
    main()
