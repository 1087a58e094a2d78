"""The registry of algorithms. The routes, the flags, the tests and the benchmarks read it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from pkgutil import walk_packages
from types import MappingProxyType
from typing import Any, NamedTuple

from solver.base.errors import InvalidOptionError
from solver.base.options import FOR_CONFIGURE, JobKind, Options
from solver.base.policy import LEARNING, Policy
from solver.flatten import algorithms as families


class Algorithm(NamedTuple):
    """What users are told of an algorithm, and how the stages run it."""

    name: str
    consistency: str
    description: str
    reference: str
    load_post: Callable[[], Any] | None
    """Returns its `Policy.post`. Nothing is imported until then, which keeps start-up short."""
    options: Mapping[str, Any] = MappingProxyType({})
    """The options that are its own, with their defaults."""
    binary_only: bool = False
    learns: bool = False

    def policy(self, kind: JobKind) -> Policy:
        """Returns what the stages need to know of it, for this kind of job."""
        if self.load_post is None:
            return (LEARNING if self.learns else Policy())._replace(presolves=kind == "solve")
        return Policy(self.load_post(), self.binary_only, uses_portfolio=False)

    def with_defaults(self, options: Options) -> Options:
        """Returns the options, with this algorithm's defaults for its own that are unset."""
        defaults = {**self.options, **({"clusters": "local"} if options.m == "cluster" else {})}
        unset = {name: v for name, v in defaults.items() if getattr(options, name) is None}
        return replace(options, **unset)


_LI = "Li, Narrowing Support Searching Range in Maintaining Arc Consistency, IEEE Access, 2017"
_STRONG = (
    "Paparrizou and Stergiou, Strong Local Consistency Algorithms for Table Constraints, "
    "Constraints, 2016"
)
_MAXRPWC = (
    "Bessiere, Stergiou and Walsh, Domain Filtering Consistencies for Non-binary Constraints, 2008"
)
_PW_CT = (
    "Schneider and Choueiry, PW-CT: Extending Compact-Table to Enforce Pairwise Consistency, "
    "CP 2018"
)
_ESTR = "Lecoutre, Paparrizou and Stergiou, Extending STR to a Higher-Order Consistency, AAAI 2013"
_PERFB = (
    "Schneider, Woodward, Choueiry and Bessiere, Improving Relational Consistency Algorithms Using "
    "Dynamic Relation Partitioning, CP 2014"
)
_AC2001 = (
    "Bessiere, Regin, Yap and Zhang, An Optimal Coarse-Grained Arc Consistency Algorithm, 2005"
)
_RESIDUES = "Lecoutre and Hemery, A Study of Residual Supports in Arc Consistency, IJCAI 2007"
_BETWEEN = "between GAC and fPWC"
_MINIMAL = {"dual_graph": "minimal"}
_RELATIONAL = {"dual_graph": "full", "m": 3, "clusters": "none"}


def _by_checks(name: str, description: str, reference: str, post: Callable[[], Any]) -> Algorithm:
    return Algorithm(name, "AC", description, reference, post, {"checks": "expression"}, True)


_ALL = (
    Algorithm(
        "auto",
        "GAC",
        "Picks a propagator for each constraint, and a search from the problem's structure.",
        "The manual's page on auto",
        None,
        {"strong": "on"},
    ),
    Algorithm(
        "lcg",
        "up to GAC",
        "Lazy clause generation: learns a clause from each failure, on every constraint.",
        "Ohrimenko, Stuckey and Codish, Propagation via Lazy Clause Generation, 2009",
        None,
        learns=True,
    ),
    Algorithm(
        "ct",
        "GAC",
        "Compact-Table: a bit set of valid rows, narrowed by one mask a value.",
        "Demeulenaere et al., Compact-Table, CP 2016",
        lambda: families.ct.post,
    ),
    Algorithm(
        "ac3bit",
        "AC",
        "Arc consistency by word and vector operations on bit matrices.",
        "Lecoutre and Vion, Enforcing Arc Consistency using Bitwise Operations, 2008",
        lambda: families.ac3bit.post,
        binary_only=True,
    ),
    _by_checks(
        "ac3",
        "Seeks every support from the start.",
        "Mackworth, Consistency in Networks of Relations, 1977",
        lambda: families.ac3.post_ac3,
    ),
    _by_checks(
        "ac3.1",
        "Resumes after each value's last support, which backtracking restores.",
        _AC2001,
        lambda: families.ac3.post_ac3_1,
    ),
    _by_checks(
        "ac3.2",
        "AC3.1, and each support found also serves the other value.",
        "Lecoutre, Boussemart and Hemery, Exploiting Multidirectionality in Coarse-Grained Arc "
        "Consistency Algorithms, CP 2003",
        lambda: families.ac3.post_ac3_2,
    ),
    _by_checks(
        "ac3r",
        "Tries each value's last support first, and restores nothing.",
        _RESIDUES,
        lambda: families.ac3.post_ac3r,
    ),
    _by_checks(
        "ac3rm",
        "AC3r, with each support recorded in both directions.",
        _RESIDUES,
        lambda: families.ac3.post_ac3rm,
    ),
    _by_checks("ac3rm2", "AC3rm with two residues a value.", _LI, lambda: families.ac3.post_ac3rm2),
    _by_checks(
        "ac3be",
        "AC3rm that searches only between each value's first and last support at the root.",
        _LI,
        lambda: families.ac3.post_ac3be,
    ),
    Algorithm(
        "gac2001",
        "GAC",
        "Enumerates valid tuples from each value's last support.",
        _AC2001,
        lambda: families.gac.post_gac2001,
    ),
    Algorithm(
        "gac-va",
        "GAC",
        "Alternates between valid and allowed tuples, skipping runs of each.",
        "Lecoutre and Szymanek, Generalized Arc Consistency for Positive Table Constraints, CP "
        "2006",
        lambda: families.gac.post_gac_va,
    ),
    Algorithm(
        "str",
        "GAC",
        "Simple tabular reduction: scans the valid rows and drops the others.",
        "Ullmann, Partition Search for Non-binary Constraint Satisfaction, 2007",
        lambda: families.gac.post_str,
    ),
    Algorithm(
        "str2",
        "GAC",
        "STR that skips unchanged and fully supported variables.",
        "Lecoutre, STR2: Optimized Simple Tabular Reduction, Constraints, 2011",
        lambda: families.gac.post_str2,
    ),
    Algorithm(
        "str3",
        "GAC",
        "Tabular reduction by value, which reads no row twice along a branch.",
        "Lecoutre, Likitvivatanavong and Yap, STR3: A Path-Optimal Filtering Algorithm, 2015",
        lambda: families.gac.post_str3,
    ),
    Algorithm(
        "strbit",
        "GAC",
        "STR3's scheme on words of 64 rows.",
        "Wang, Xia, Yap and Li, Optimizing Simple Tabular Reduction with a Bitwise "
        "Representation, IJCAI 2016",
        lambda: families.gac.post_strbit,
    ),
    Algorithm(
        "maxrpwc1",
        "maxRPWC",
        "Each value needs a support that extends to every overlapping constraint.",
        _MAXRPWC,
        lambda: families.maxrpwc.post_maxrpwc1,
        {"supports": "restored"},
    ),
    Algorithm(
        "rmaxrpwc1",
        _BETWEEN,
        "maxRPWC1 that revises a constraint only when its own variables change.",
        _MAXRPWC,
        lambda: families.maxrpwc.post_rmaxrpwc1,
        {"supports": "restored"},
    ),
    Algorithm(
        "maxrpwc-plus",
        _BETWEEN,
        "Approximates maxRPWC with GAC-va's search and two fast checks.",
        _STRONG,
        lambda: families.maxrpwc.post_plus,
        {"list_choice": "rightmost"},
    ),
    Algorithm(
        "maxrpwc-plus-r",
        _BETWEEN,
        "maxRPWC+ with residues in place of restored supports.",
        _STRONG,
        lambda: families.maxrpwc.post_plus_r,
        {"list_choice": "rightmost"},
    ),
    Algorithm(
        "hostr2",
        _BETWEEN,
        "STR2 that also drops rows with no support in an overlapping table.",
        _STRONG,
        lambda: families.maxrpwc.post_hostr2,
        {"support_search": "hybrid"},
    ),
    Algorithm(
        "fhostr2",
        "fPWC",
        "HOSTR2 that also revises the neighbours of a table that loses rows.",
        _STRONG,
        lambda: families.maxrpwc.post_fhostr2,
        {"support_search": "hybrid"},
    ),
    Algorithm(
        "pw-ct",
        "fPWC",
        "Compact-Table that removes whole blocks of rows with no pairwise support.",
        _PW_CT,
        lambda: families.pairwise.post_pw_ct,
        _MINIMAL,
    ),
    Algorithm(
        "estr2",
        "fPWC",
        "STR2 with a counter of rows for each subtuple that two tables share.",
        _ESTR,
        lambda: families.counters.post_estr2,
        _MINIMAL,
    ),
    Algorithm(
        "estr2w",
        _BETWEEN,
        "eSTR2 that revises a table only when its own variables change.",
        _ESTR,
        lambda: families.counters.post_estr2w,
        _MINIMAL,
    ),
    Algorithm(
        "pw-ac",
        "fPWC",
        "STRbit, then arc consistency on the dual problem by subscope.",
        "Samaras and Stergiou, Binary Encodings of Non-binary Constraint Satisfaction Problems, "
        "2005",
        lambda: families.counters.post_pw_ac,
        _MINIMAL,
    ),
    Algorithm(
        "pertuple",
        "R(*,m)C",
        "Each row must extend to every connected set of m tables; one search a row.",
        "Karakashian et al., A First Practical Algorithm for High Levels of Relational "
        "Consistency, AAAI 2010",
        lambda: families.relational.post_pertuple,
        _RELATIONAL,
    ),
    Algorithm(
        "perfb",
        "R(*,m)C",
        "PerTuple with one search for each block of equivalent rows.",
        _PERFB,
        lambda: families.relational.post_perfb,
        _RELATIONAL,
    ),
)

ALGORITHMS: Mapping[str, Algorithm] = MappingProxyType({entry.name: entry for entry in _ALL})

_OWN_OPTIONS = {option for entry in _ALL for option in entry.options}
_SEARCH_OPTIONS = ("solutions", "keep", "node_limit", "var_order", "branching", "restarts")
_NOT_FOR_KIND = {
    "solve": FOR_CONFIGURE,
    "preprocess": (*_SEARCH_OPTIONS, *FOR_CONFIGURE, "explain", "gap", "hint", "free_search"),
    "configure": ("solutions", "keep", "gap", "hint"),
}


def check_options(kind: JobKind, options: Options) -> None:
    """Refuses an option that this kind of job, or this algorithm, cannot use."""
    if options.algorithm not in ALGORITHMS:
        names = ", ".join(ALGORITHMS)
        raise InvalidOptionError(
            f"There is no algorithm {options.algorithm!r}; the algorithms are {names}"
        )
    for name in options.changed():
        if name in _NOT_FOR_KIND[kind]:
            raise InvalidOptionError(f"A {kind} job cannot use the option {name}")
        if name in _OWN_OPTIONS and name not in ALGORITHMS[options.algorithm].options:
            users = ", ".join(a.name for a in ALGORITHMS.values() if name in a.options)
            raise InvalidOptionError(
                f"The algorithm {options.algorithm} cannot use the option {name}, which is for "
                f"{users}"
            )
    if options.m == "cluster" and options.clusters == "none":
        raise InvalidOptionError("m=cluster needs clusters to be local or projected, not none")


def preload() -> None:
    """Imports the whole solver, so that the jobs of a forking worker need not."""
    import solver

    for module in walk_packages(solver.__path__, "solver."):
        import_module(module.name)
