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
    cost: str = ""
    """For the manual: on one constraint with r variables of d values, t rows and e neighbours."""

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


def _by_checks(
    name: str, description: str, reference: str, post: Callable[[], Any], cost: str
) -> Algorithm:
    options = {"checks": "expression"}
    return Algorithm(name, "AC", description, reference, post, options, binary_only=True, cost=cost)


_ALL = (
    Algorithm(
        "auto",
        "GAC",
        "Chooses its own methods, from the structure of the problem and from how the search goes. "
        "Use it unless you are comparing algorithms.",
        "The manual's page on auto",
        None,
        {"strong": "on"},
    ),
    Algorithm(
        "lcg",
        "up to GAC",
        "Lazy clause generation: learns a clause from each dead end, so as not to meet it again. "
        "It suits rosters, schedules and packing.",
        "Ohrimenko, Stuckey and Codish, Propagation via Lazy Clause Generation, 2009",
        None,
        learns=True,
    ),
    Algorithm(
        "ct",
        "GAC",
        "Compact-Table keeps a bit set of each table's valid rows, and narrows it with one mask "
        "for each value. It is nearly always the fastest GAC algorithm.",
        "Demeulenaere et al., Compact-Table, CP 2016",
        lambda: families.ct.post,
        cost="O(r d t/64) a call",
    ),
    Algorithm(
        "ac3bit",
        "AC",
        "Tests 64 or more pairs of values in one operation on a bit matrix. It is the choice for "
        "binary constraints whenever the matrix fits.",
        "Lecoutre and Vion, Enforcing Arc Consistency using Bitwise Operations, 2008",
        lambda: families.ac3bit.post,
        binary_only=True,
        cost="O(d²/64) a revision",
    ),
    _by_checks(
        "ac3",
        "Seeks every support from the start. It serves as a baseline.",
        "Mackworth, Consistency in Networks of Relations, 1977",
        lambda: families.ac3.post_ac3,
        cost="O(d³) checks a branch",
    ),
    _by_checks(
        "ac3.1",
        "Resumes after each value's last support, which backtracking restores. It pays when "
        "checks are costly and backtracking is rare.",
        _AC2001,
        lambda: families.ac3.post_ac3_1,
        cost="O(d²) checks a branch",
    ),
    _by_checks(
        "ac3.2",
        "AC3.1 in which each support also serves the other value of the pair, so it makes fewer "
        "checks.",
        "Lecoutre, Boussemart and Hemery, Exploiting Multidirectionality in Coarse-Grained Arc "
        "Consistency Algorithms, CP 2003",
        lambda: families.ac3.post_ac3_2,
        cost="O(d²) checks a branch",
    ),
    _by_checks(
        "ac3r",
        "First tries a value's residue, which is the last support found, and restores nothing. It "
        "pays when the search backtracks often.",
        _RESIDUES,
        lambda: families.ac3.post_ac3r,
        cost="O(d³) checks a branch",
    ),
    _by_checks(
        "ac3rm",
        "AC3r with each residue recorded in both directions. It is the usual choice in the AC3 "
        "family.",
        _RESIDUES,
        lambda: families.ac3.post_ac3rm,
        cost="O(d³) checks a branch",
    ),
    _by_checks(
        "ac3rm2",
        "AC3rm with two residues for each value. It pays when checks are costly.",
        _LI,
        lambda: families.ac3.post_ac3rm2,
        cost="O(d³) checks a branch",
    ),
    _by_checks(
        "ac3be",
        "AC3rm that searches only between a value's first and last support at the root. It pays "
        "in a long search where supports form ranges, as in scheduling.",
        _LI,
        lambda: families.ac3.post_ac3be,
        cost="O(d³) checks a branch, and a second scan at the root",
    ),
    Algorithm(
        "gac2001",
        "GAC",
        "Enumerates valid tuples from each value's last support, and checks each. It suits loose "
        "expressions and forbidden rows, and is hopeless on sparse tables of high arity.",
        _AC2001,
        lambda: families.gac.post_gac2001,
        cost="O(r dʳ) checks a branch",
    ),
    Algorithm(
        "gac-va",
        "GAC",
        "Jumps between valid tuples and allowed rows. It keeps nothing for each row, so it suits "
        "a huge table that many constraints share.",
        "Lecoutre and Szymanek, Generalized Arc Consistency for Positive Table Constraints, CP "
        "2006",
        lambda: families.gac.post_gac_va,
        cost="O(d + r log t) a jump",
    ),
    Algorithm(
        "str",
        "GAC",
        "Simple tabular reduction scans the rows that were valid, and drops those that no longer "
        "are. It serves as a baseline.",
        "Ullmann, Partition Search for Non-binary Constraint Satisfaction, 2007",
        lambda: families.gac.post_str,
        cost="O(r t) a call",
    ),
    Algorithm(
        "str2",
        "GAC",
        "STR that skips unchanged and fully supported variables. It suits tables that shrink fast "
        "and, since it keeps no masks, large domains.",
        "Lecoutre, STR2: Optimized Simple Tabular Reduction, Constraints, 2011",
        lambda: families.gac.post_str2,
        cost="O(r t) a call",
    ),
    Algorithm(
        "str3",
        "GAC",
        "Follows the rows of each removed value, and so reads no row twice along a branch. It "
        "suits tables that stay large deep in the search.",
        "Lecoutre, Likitvivatanavong and Yap, STR3: A Path-Optimal Filtering Algorithm, 2015",
        lambda: families.gac.post_str3,
        cost="O(r t) a branch",
    ),
    Algorithm(
        "strbit",
        "GAC",
        "STR3's scheme on words of 64 rows. It suits the same tables when domains are small.",
        "Wang, Xia, Yap and Li, Optimizing Simple Tabular Reduction with a Bitwise "
        "Representation, IJCAI 2016",
        lambda: families.gac.post_strbit,
        cost="O(r d t/64) a branch",
    ),
    Algorithm(
        "maxrpwc1",
        "maxRPWC",
        "GAC2001 in which each support must extend to every overlapping constraint. Use it on low "
        "arities, when you need exactly maxRPWC.",
        _MAXRPWC,
        lambda: families.maxrpwc.post_maxrpwc1,
        {"supports": "restored"},
        cost="O(e dᵖ) checks a value, if two neighbours span p variables",
    ),
    Algorithm(
        "rmaxrpwc1",
        _BETWEEN,
        "Restricted maxRPWC1 revises a constraint only when its own variables change. It serves "
        "as a baseline.",
        _MAXRPWC,
        lambda: families.maxrpwc.post_rmaxrpwc1,
        {"supports": "restored"},
        cost="As maxrpwc1, in fewer calls",
    ),
    Algorithm(
        "maxrpwc-plus",
        _BETWEEN,
        "maxRPWC+ approximates maxRPWC with GAC-va's search and two fast checks on the "
        "neighbours' last supports. It suits preprocessing sparse tables of high arity.",
        _STRONG,
        lambda: families.maxrpwc.post_plus,
        {"list_choice": "rightmost"},
        cost="e searches a candidate row",
    ),
    Algorithm(
        "maxrpwc-plus-r",
        _BETWEEN,
        "maxRPWC+ with residues and only the first fast check, which gives restricted maxRPWC. It "
        "is the usual choice among the maxRPWC algorithms.",
        _STRONG,
        lambda: families.maxrpwc.post_plus_r,
        {"list_choice": "rightmost"},
        cost="As maxrpwc-plus, with nothing to restore",
    ),
    Algorithm(
        "hostr2",
        _BETWEEN,
        "STR2 that also deletes rows with no support in an overlapping table. It pays when tight "
        "overlaps empty the tables early.",
        _STRONG,
        lambda: families.maxrpwc.post_hostr2,
        {"support_search": "hybrid"},
        cost="e t searches a call",
    ),
    Algorithm(
        "fhostr2",
        "fPWC",
        "HOSTR2 that also revises the neighbours of a table that loses rows. It reaches fPWC "
        "where stored blocks would not fit in memory.",
        _STRONG,
        lambda: families.maxrpwc.post_fhostr2,
        {"support_search": "hybrid"},
        cost="e t searches a call",
    ),
    Algorithm(
        "pw-ct",
        "fPWC",
        "Compact-Table that removes whole blocks of rows with no pairwise support, and stores no "
        "block. It is the usual choice when tables overlap.",
        _PW_CT,
        lambda: families.pairwise.post_pw_ct,
        _MINIMAL,
        cost="O(s t/64) a block on s variables",
    ),
    Algorithm(
        "estr2",
        "fPWC",
        "STR2 with a counter for each block of rows that two tables share. It suits problems with "
        "few overlaps.",
        _ESTR,
        lambda: families.counters.post_estr2,
        _MINIMAL,
        cost="O((r + e) t) a call, and O(e t) memory",
    ),
    Algorithm(
        "estr2w",
        _BETWEEN,
        "eSTR2 that revises a table only when its own variables change. It pays where the extra "
        "calls of eSTR2 prune little.",
        _ESTR,
        lambda: families.counters.post_estr2w,
        _MINIMAL,
        cost="As estr2",
    ),
    Algorithm(
        "pw-ac",
        "fPWC",
        "Runs STRbit, and then arc consistency on the blocks of rows that tables share. It suits "
        "problems with few overlaps.",
        "Samaras and Stergiou, Binary Encodings of Non-binary Constraint Satisfaction Problems, "
        "2005",
        lambda: families.counters.post_pw_ac,
        _MINIMAL,
        cost="O(e t) a branch, and as much memory",
    ),
    Algorithm(
        "pertuple",
        "R(*,m)C",
        "Makes one search for each row, to extend it to every connected set of m tables. It "
        "serves as a baseline.",
        "Karakashian et al., A First Practical Algorithm for High Levels of Relational "
        "Consistency, AAAI 2010",
        lambda: families.relational.post_pertuple,
        _RELATIONAL,
        cost="O(t^(m-1)) a search",
    ),
    Algorithm(
        "perfb",
        "R(*,m)C",
        "PerTuple with one search for each block of equivalent rows. It suits small, structured "
        "problems that fPWC does not settle.",
        _PERFB,
        lambda: families.relational.post_perfb,
        _RELATIONAL,
        cost="As pertuple, in fewer searches",
    ),
)

ALGORITHMS: Mapping[str, Algorithm] = MappingProxyType({entry.name: entry for entry in _ALL})

_OWN_OPTIONS = {option for entry in _ALL for option in entry.options}
_SEARCH_OPTIONS = ("solutions", "keep", "node_limit", "var_order", "branching", "restarts")
NOT_FOR_KIND = {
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
        if name in NOT_FOR_KIND[kind]:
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
