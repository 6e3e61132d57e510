from .checking.sequences import Report as Report, Violation as Violation
from .errors import (
    AnswerError as AnswerError,
    InputError as InputError,
    InputWarning as InputWarning,
    InternalError as InternalError,
    LimitError as LimitError,
    MissingExtraError as MissingExtraError,
    SatseqError as SatseqError,
)
from .formats.answers.certificates import (
    load_certificate as load_certificate,
    save_certificate as save_certificate,
)
from .formats.answers.sequences import load_sequence as load_sequence
from .formats.formulas.export import Encoded as Encoded, encode as encode
from .formats.instances.loading import load as load
from .formats.instances.native import from_dict as from_dict, to_dict as to_dict
from .formats.instances.saving import save as save
from .model.cars import Car as Car, CarType as CarType, Line as Line, PastCar as PastCar
from .model.certificates import (
    BoundCertificate as BoundCertificate,
    CountingCertificate as CountingCertificate,
    CountingTerm as CountingTerm,
    ProofCertificate as ProofCertificate,
    WeightCertificate as WeightCertificate,
)
from .model.generate import generate as generate
from .model.instance import Instance as Instance
from .model.rules import (
    Ban as Ban,
    Before as Before,
    Change as Change,
    Follow as Follow,
    Gap as Gap,
    PerType as PerType,
    Place as Place,
    Quota as Quota,
    Ratio as Ratio,
    Run as Run,
    Spread as Spread,
    Station as Station,
    Window as Window,
)
from .model.selectors import (
    AllOf as AllOf,
    AnyOf as AnyOf,
    HasValue as HasValue,
    Not as Not,
    OfType as OfType,
)
from .planning.certifying.check import check_certificate as check_certificate
from .planning.decoding import decode as decode
from .planning.dispatching.dispatch import dispatch as dispatch
from .planning.dispatching.dispatcher import Dispatcher as Dispatcher
from .planning.explaining.explain import explain as explain
from .planning.explaining.explanation import Explanation as Explanation, Remedy as Remedy
from .planning.optimizing.optimize import optimize as optimize
from .planning.replanning.replan import replan as replan
from .planning.solve import solve as solve
from .reductions.base import Reduction as Reduction
from .reductions.catalog import reduce as reduce
from .reductions.families import (
    all_graphs as all_graphs,
    random_graphs as random_graphs,
    random_partitions as random_partitions,
)
from .reductions.readers.loading import load_sources as load_sources, load_witness as load_witness
from .reductions.sweeps import sweep as sweep
from .reductions.verifying import (
    Verification as Verification,
    Verifications as Verifications,
    verify_reduction as verify_reduction,
)
from .result import Result as Result, check as check
from .views.figures import plot as plot
from .views.plans import save_result as save_result

__version__: str
