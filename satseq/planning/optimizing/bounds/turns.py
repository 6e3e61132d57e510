"""The former home of `tasks`."""

from satseq.planning.optimizing.bounds.tasks import BoundTasks as Turns

__all__ = ["Turns"]
