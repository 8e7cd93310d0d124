"""Whether a network is fitted with no start, on simulated spectra with 0.5 % noise.

Half of the networks are usual circuits and spring–dashpot models, and half are random trees. Each has 3 to 8 elements.
Half of each are plain: their values are drawn again until every element shows. The rest keep their first draw, and most
of those have elements that the data can do without. The reference is SciPy's least_squares, started
at the truth, on an evaluator that shares no code with fitkit.

With --peers, the circuits alone are also fitted by impedance.py and pyimpspec, which must be installed. They start
within a factor of 3 of the truth, and have the same weights.
"""

import itertools
import re
import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import optimize

import fitkit
from benchmarks import _study

NOISE = 0.005
#: A fit has reached the reference if its χ² is at most this much higher: a third of a standard error in any value.
REACHED = 0.1
#: A tool that minimises something else is near enough within this.
NEAR = 10
#: In a plain network no parameter has a larger relative standard error.
SHOWS = 0.2
CIRCUITS = (
    "R-p(R,C)",
    "R-p(R,CPE)",
    "R-p(R-W,CPE)",
    "R-p(R-Ws,CPE)",
    "R-p(R,CPE)-Wo",
    "R-p(R,CPE)-p(R,CPE)",
    "R-p(CPE,R-p(R,CPE))",
    "p(R,CPE)-p(R,CPE)-CPE",
    "R-p(R,C)-p(R-Wo,C)",
    "R-p(R,C)-p(R,C)-p(R,C)",
    "R-p(R,CPE,R-L)",
    "L-R-p(R,CPE)-p(R-W,CPE)",
    "R-p(R,CPE)-p(R,CPE)-p(R,CPE)",
    "R-p(C,R-p(CPE,R-p(R,C)))",
    "L-R-p(R,CPE)-p(R,C)-p(R,CPE)",
)
SOLIDS = (
    "p(spring,springpot-springpot)",
    "p(springpot-springpot,springpot)",
    "p(spring,spring-springpot)",
    "spring-dashpot-p(spring,dashpot)",
    "spring-dashpot-p(spring,springpot)-p(spring,dashpot)",
    "p(spring,spring-springpot-springpot-dashpot)",
    "p(spring,spring-dashpot,spring-dashpot,spring-dashpot)",
    "p(spring,spring-springpot,spring-springpot,dashpot)",
)
#: Each element's impedance or compliance, from s and its parameters.
RESPONSES = {
    "R": lambda s, r: r + 0 * s,
    "C": lambda s, c: 1 / (s * c),
    "L": lambda s, henry: s * henry,
    "CPE": lambda s, q, alpha: 1 / (q * s**alpha),
    "W": lambda s, a: a * (1 - 1j) / np.sqrt(s.imag),
    "Ws": lambda s, r, tau: r * np.tanh(np.sqrt(s * tau)) / np.sqrt(s * tau),
    "Wo": lambda s, r, tau: r / np.tanh(np.sqrt(s * tau)) / np.sqrt(s * tau),
    "spring": lambda s, g: 1 / g + 0 * s,
    "dashpot": lambda s, eta: 1 / (eta * s),
    "springpot": lambda s, v, alpha: 1 / (v * s**alpha),
}
SECOND = {"CPE": "_alpha", "springpot": "_alpha", "Ws": "_tau", "Wo": "_tau"}


def is_plain(seed):
    return seed % 4 < 2


def random_tree(rng, size, kinds, parallel):
    """No two like elements are joined directly, unless an exponent tells them apart."""
    cuts = np.sort(rng.choice(np.arange(1, size), min(rng.integers(1, 4), size - 1), replace=False))
    branches = []
    for count in np.diff([0, *cuts, size]):
        if count > 1:
            branches.append(random_tree(rng, count, kinds, not parallel))
        else:
            branches.append(rng.choice([k for k in kinds if k not in branches or SECOND.get(k) == "_alpha"]))
    return f"p({','.join(branches)})" if parallel else "-".join(branches)


def tree_of(text):
    """An element's name, or ("p" or "s", branch, …)."""
    for sign, kind in (("-", "s"), (",", "p")):
        body = text[2:-1] if kind == "p" else text
        depths = itertools.accumulate((c == "(") - (c == ")") for c in body)
        cuts = [k for k, depth in enumerate(depths) if not depth and body[k] == sign]
        if cuts:
            return (kind, *(tree_of(body[a + 1 : b]) for a, b in itertools.pairwise([-1, *cuts, len(body)])))
    return text


def kind_of(element):
    return element.rstrip("0123456789")


def names_of(tree):
    if isinstance(tree, str):
        return [tree] + ([tree + SECOND[kind_of(tree)]] if kind_of(tree) in SECOND else [])
    return [name for branch in tree[1:] for name in names_of(branch)]


def response(tree, s, values):
    if isinstance(tree, str):
        return RESPONSES[kind_of(tree)](s, *(values[name] for name in names_of(tree)))
    parts = [response(branch, s, values) for branch in tree[1:]]
    return sum(parts) if tree[0] == "s" else 1 / sum(1 / part for part in parts)


def relabellings(tree):
    """The form of ``tree``, and its names in every order that exchanging like branches gives."""
    if isinstance(tree, str):
        return kind_of(tree), [names_of(tree)]
    branches = sorted(map(relabellings, tree[1:]))
    forms = [form for form, _ in branches]
    orders = [each for each in itertools.permutations(branches) if [form for form, _ in each] == forms]
    every = [sum(pick, []) for each in orders for pick in itertools.product(*(names for _, names in each))]  # noqa: RUF017
    return f"{tree[0]}({forms})", every


@dataclass
class Case:
    text: str
    truth: dict
    frequency: np.ndarray
    values: np.ndarray
    mechanical: bool

    @classmethod
    def of(cls, seed, circuits_only=False):
        rng = np.random.default_rng(seed)
        mechanical = seed % 3 == 2 and not circuits_only
        kinds = (
            ["spring", "spring", "dashpot", "springpot"]
            if mechanical
            else ["R", "R", "R", "R", "C", "CPE", "CPE", "W", "Ws", "Wo"]
        )
        size = rng.integers(3, 9)
        while True:
            form = rng.choice(SOLIDS if mechanical else CIRCUITS)
            if seed % 2:
                form = random_tree(rng, size, kinds, rng.random() < 0.3)
            for _ in range(200):
                case = cls.drawn(rng, form, mechanical)
                if not is_plain(seed) or case.errors().max() < SHOWS:
                    return case

    @classmethod
    def drawn(cls, rng, form, mechanical):
        """Each element is within 1.5 decades of one level at some frequency of the sweep; the leads only at the top."""
        numbers = itertools.count()
        text = re.sub(r"\b(?!p\()[A-Za-z]+", lambda match: f"{match[0]}{next(numbers)}", form)
        decades = rng.integers(6, 10)
        frequency = 10 ** (rng.uniform(-4, 0) + np.linspace(0, decades, 10 * decades + 1))
        level = 10 ** (rng.uniform(-9, -2) if mechanical else rng.uniform(-2, 7))
        truth = {}
        for element in re.findall(r"[A-Za-z]+\d+", text):
            s = 2j * np.pi * (frequency[-1] if element == "L0" else rng.choice(frequency))
            second = {"_alpha": rng.uniform(0.1 if mechanical else 0.6, 0.95), "_tau": 3 / abs(s)}
            truth |= {name: second.get(name.removeprefix(element), 1.0) for name in names_of(element)}
            unit = abs(response(element, s, truth))
            rises = abs(response(element, s, truth | {element: 2.0})) > unit
            truth[element] = (level * 10 ** rng.uniform(-1.5, 1.5) / unit) ** (1 if rises else -1)
        case = cls(text, truth, frequency, None, mechanical)
        exact = case.spectrum(truth)
        case.values = exact + NOISE * abs(exact) * ([1, 1j] @ rng.normal(size=(2, frequency.size)))
        return case

    def errors(self):
        """The relative standard errors at the truth, to first order."""
        here = self.residuals(self.truth)
        nudged = [
            self.residuals(self.truth | {name: value * (1 + 1e-6)}) for name, value in self.truth.items()
        ]
        _, strengths, directions = np.linalg.svd((np.array(nudged) - here).T / 1e-6, full_matrices=False)
        return np.linalg.norm(directions / (strengths[:, None] + 1e-12), axis=0)

    def spectrum(self, values):
        return response(tree_of(self.text), 2j * np.pi * self.frequency, values) ** (
            -1 if self.mechanical else 1
        )

    def residuals(self, values):
        return ((self.spectrum(values) - self.values) / (NOISE * abs(self.values))).view(float)

    def chi_square(self, values):
        return float(np.square(self.residuals(values)).sum())

    def reference(self):
        logs = np.log(list(self.truth.values()))
        upper = [
            0 if name.endswith("_alpha") else log + 50 for name, log in zip(self.truth, logs, strict=True)
        ]
        found = optimize.least_squares(
            lambda x: self.residuals(dict(zip(self.truth, np.exp(x), strict=True))),
            logs,
            bounds=(logs - 50, upper),
        )
        return 2 * found.cost

    def fit(self, **options):
        quantity = "modulus" if self.mechanical else "impedance"
        return fitkit.fit(
            fitkit.Spectrum(self.frequency, self.values, quantity=quantity, **options), self.text
        )

    def weighted_fit(self):
        """With the weights of the reference."""
        return self.fit(sigma=NOISE * abs(self.values) * (1 + 1j))


def coverage(case, fit):
    """Whether each determined parameter is covered. The data cannot number like branches, so the nearest are paired."""
    every = relabellings(tree_of(case.text))[1]
    pairings = [[(fit[a], case.truth[b]) for a, b in zip(every[0], names, strict=True)] for names in every]
    pairings = [[(e, truth) for e, truth in pairs if e.flag != "undetermined"] for pairs in pairings]
    pairs = min(pairings, key=lambda pairs: sum(abs(np.log(e.value / truth)) for e, truth in pairs))
    return [_study.covers(estimate, truth) for estimate, truth in pairs]


@dataclass
class Outcome:
    excess: float
    covered: list
    parameters: int


def one(seed):
    """The minimum is judged under the reference's weights, and the intervals with the noise left to fitkit."""
    warnings.simplefilter("ignore")
    case = Case.of(seed)
    excess = case.chi_square(by_fitkit(case, None)) - case.reference()
    return Outcome(excess, coverage(case, case.fit()), len(case.truth))


def start_for(case, rng):
    start = {name: value * 3 ** rng.uniform(-1, 1) for name, value in case.truth.items()}
    return {name: min(value, 0.99) if name.endswith("_alpha") else value for name, value in start.items()}


def by_fitkit(case, start):
    fit = case.weighted_fit()
    return {name: fit[name].value for name in case.truth}


def by_impedance_py(case, start):
    from impedance.models.circuits import CustomCircuit

    circuit = CustomCircuit(case.text, initial_guess=list(start.values()))
    circuit.fit(case.frequency, case.values, weight_by_modulus=True)
    return dict(zip(start, circuit.parameters_, strict=True))


def by_pyimpspec(case, start, method="auto"):
    """Its W is 1 / (Y √s), and its finite ones tanh(√(Bs)) / √(Ys), so that B = τ and Y = τ / R².

    It minimises the squares of weight × error², so the weight that matches this noise is Boukamp's, 1 / |Z|².
    """
    import pyimpspec

    elements = {}

    def built(tree):
        if not isinstance(tree, str):
            return (pyimpspec.Series if tree[0] == "s" else pyimpspec.Parallel)([built(b) for b in tree[1:]])
        kind = kind_of(tree)
        value, *second = (start[name] for name in names_of(tree))
        if kind in ("Ws", "Wo"):
            given = {"Y": second[0] / value**2, "B": second[0]}
        else:
            given = (
                {"Y": value, "n": second[0]}
                if second
                else {"Y": 2**-0.5 / value}
                if kind == "W"
                else {kind: value}
            )
        made = pyimpspec.get_elements()["Q" if kind == "CPE" else kind]()
        made.set_upper_limits(**{key: np.inf for key in given if key != "n"})
        made.set_lower_limits(**dict.fromkeys(given, 0.0)).set_values(**given)
        elements[tree] = made
        return made

    circuit = pyimpspec.Circuit(pyimpspec.Series([built(tree_of(case.text))]))
    data = pyimpspec.DataSet(case.frequency[::-1], case.values[::-1])
    fitted = pyimpspec.fit_circuit(circuit, data, method=method, weight="boukamp", num_procs=1)
    return fitted.circuit.get_impedances(case.frequency)


TOOLS = {
    "fitkit": by_fitkit,
    "impedance.py": by_impedance_py,
    "pyimpspec": by_pyimpspec,
    "pyimpspec, least_squares alone": partial(by_pyimpspec, method="least_squares"),
}


def beside_peers(seed):
    warnings.simplefilter("ignore")
    case = Case.of(seed, circuits_only=True)
    start = start_for(case, np.random.default_rng(seed))
    reference = case.reference()
    found = []
    for tool in TOOLS.values():
        try:
            answer, seconds = _study.timed(lambda tool=tool: tool(case, start))
        except Exception:  # A fit that fails is wrong, and its time is not counted.
            found.append((np.inf, np.nan))
            continue
        curve = case.spectrum(answer) if isinstance(answer, dict) else answer
        found.append(
            (np.square(abs((curve - case.values) / (NOISE * abs(case.values)))).sum() - reference, seconds)
        )
    return found


def report_peers(rows):
    excess, seconds = np.transpose(rows, (2, 1, 0))
    for name, own, time in zip(TOOLS, excess, seconds, strict=True):
        print(
            f"  {name}: reached {np.sum(own <= REACHED)}, near {np.sum(own <= NEAR)}, failed {np.isnan(time).sum()}; "
            f"median time over fitkit's {np.nanmedian(time) / np.nanmedian(seconds[0]):.2f}"
        )


def report(rows):
    covered = [each for row in rows for each in row.covered]
    missed = sorted(round(float(row.excess), 2) for row in rows if row.excess > REACHED)
    parameters = sum(row.parameters for row in rows)
    print(f"  reached {len(rows) - len(missed)}; the others are above it by {missed}")
    print(f"  determined {len(covered)} of {parameters} parameters; covered {np.mean(covered):.1%}")


def main():
    parser = _study.parser(__doc__, 300)
    parser.add_argument("--peers", action="store_true")
    given = parser.parse_args()
    rows = dict(enumerate(_study.run(beside_peers if given.peers else one, given), given.first_seed))
    for title, kept in (("plain", {True}), ("first draws", {False}), ("all", {True, False})):
        group = [row for seed, row in rows.items() if is_plain(seed) in kept]
        print(f"{title}, {len(group)} networks")
        (report_peers if given.peers else report)(group)


if __name__ == "__main__":
    main()
