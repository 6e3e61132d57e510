"""Order cars on an assembly line so that every option is spaced as its station needs.

The names listed here are the public interface. They load on first use, so that `import satseq` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from satseq.certificates.checking import check_certificate as check_certificate
    from satseq.certificates.kinds import (
        ProofCertificate as ProofCertificate,
        WeightCertificate as WeightCertificate,
    )
    from satseq.checker import Report as Report, Violation as Violation, check as check
    from satseq.dispatching.dispatcher import Dispatcher as Dispatcher
    from satseq.dispatching.running import dispatch as dispatch
    from satseq.errors import (
        AnswerError as AnswerError,
        InputError as InputError,
        InternalError as InternalError,
        LimitError as LimitError,
        MissingExtraError as MissingExtraError,
        SatseqError as SatseqError,
    )
    from satseq.explaining.explanation import Explanation as Explanation, Remedy as Remedy
    from satseq.explaining.running import explain as explain
    from satseq.exporting import Encoded as Encoded, decode as decode, encode as encode
    from satseq.formats.answers import load_sequence as load_sequence
    from satseq.formats.certificate import (
        load_certificate as load_certificate,
        save_certificate as save_certificate,
    )
    from satseq.formats.loading import load as load
    from satseq.formats.native import from_dict as from_dict, to_dict as to_dict
    from satseq.formats.plans import save_result as save_result
    from satseq.formats.saving import save as save
    from satseq.formats.sources import load_sources as load_sources, load_witness as load_witness
    from satseq.generating import generate as generate
    from satseq.model.instance import Car as Car, CarType as CarType, Instance as Instance, PastCar as PastCar
    from satseq.model.rules import (
        AllOf as AllOf,
        AnyOf as AnyOf,
        Ban as Ban,
        Change as Change,
        Gap as Gap,
        Ratio as Ratio,
        Run as Run,
        Window as Window,
    )
    from satseq.optimizing.running import optimize as optimize
    from satseq.pictures.figures import plot as plot
    from satseq.reductions.base import Reduction as Reduction
    from satseq.reductions.catalog import reduce as reduce
    from satseq.reductions.families import (
        all_graphs as all_graphs,
        random_graphs as random_graphs,
        random_partitions as random_partitions,
    )
    from satseq.reductions.sweeps import sweep as sweep
    from satseq.reductions.verifying import (
        Verification as Verification,
        Verifications as Verifications,
        verify_reduction as verify_reduction,
    )
    from satseq.result import Result as Result
    from satseq.solving import solve as solve

_MODULES = {
    "satseq.certificates.checking": "check_certificate",
    "satseq.certificates.kinds": "WeightCertificate ProofCertificate",
    "satseq.checker": "check Report Violation",
    "satseq.dispatching.dispatcher": "Dispatcher",
    "satseq.dispatching.running": "dispatch",
    "satseq.errors": "SatseqError InputError LimitError AnswerError MissingExtraError InternalError",
    "satseq.explaining.explanation": "Explanation Remedy",
    "satseq.explaining.running": "explain",
    "satseq.exporting": "encode decode Encoded",
    "satseq.formats.answers": "load_sequence",
    "satseq.formats.certificate": "load_certificate save_certificate",
    "satseq.formats.loading": "load",
    "satseq.formats.native": "from_dict to_dict",
    "satseq.formats.plans": "save_result",
    "satseq.formats.saving": "save",
    "satseq.formats.sources": "load_sources load_witness",
    "satseq.generating": "generate",
    "satseq.model.instance": "Instance CarType Car PastCar",
    "satseq.model.rules": "AnyOf AllOf Gap Ratio Window Ban Change Run",
    "satseq.optimizing.running": "optimize",
    "satseq.pictures.figures": "plot",
    "satseq.reductions.base": "Reduction",
    "satseq.reductions.catalog": "reduce",
    "satseq.reductions.families": "all_graphs random_graphs random_partitions",
    "satseq.reductions.sweeps": "sweep",
    "satseq.reductions.verifying": "verify_reduction Verification Verifications",
    "satseq.result": "Result",
    "satseq.solving": "solve",
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'satseq' has no attribute {name!r}")
    return getattr(import_module(_HOME[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
