"""Like terms and like factors collected, so that fewer variables are shared: R - G - 0.2*G has none.

Only steps without atoms are taken apart. Arithmetic on atoms stays in the order written, since its ties
depend on the rounding. The result has steps with any number of operands, for `arranging` to order.
"""

from collections import defaultdict
from fractions import Fraction

from histsim._model.program import Step
from histsim._solvers._direct.factoring import Form, Powers, cancelling, divided, factored, lowest_powers
from histsim._solvers._direct.facts import Analysed, Facts
from histsim._solvers._direct.formula import ORDERINGS, Formula

CHAINS = ("min", "max", "and", "or")
_HIGHEST_POWER = 16
_FEWEST_LOGGED = 3
_LARGEST_COEFFICIENT = Fraction(10**150)


def collected(source: Analysed) -> Formula:
    """The same quantity with "sum" and "product" steps; an ordering may compare one sum with zero."""
    return _Collector(source).run()


def _is_exact(facts: Facts) -> bool:
    """Whether the step is real arithmetic, which may be reordered."""
    return facts.atomless or (facts.probe is not None and facts.finite and not facts.discrete)


class _Collector:
    def __init__(self, source: Analysed) -> None:
        self.source, self.target = source, Formula(source.inputs)
        self.uses, self.contained = source.uses(), source.self_contained()
        self.slots: dict[int, int] = {}
        self.divisors: dict[int, Form] = {}
        """Sums that were divided by factors of their numerator. Their new slots hold the quotient."""

    def run(self) -> Formula:
        forms: dict[int, Form | list[int]] = {}
        needed = {self.source.root}
        for slot in reversed(self.source.cone(self.source.root)):
            if slot in needed:
                form = self.divisors.get(slot) or self._form(slot)
                if isinstance(form, dict):
                    form = {self._cancelled(powers): weight for powers, weight in form.items()}
                forms[slot] = form
                needed.update(form if isinstance(form, list) else (f for term in form for f, _ in term))
        for slot, form in reversed(forms.items()):
            step = self.source.steps[slot]
            if isinstance(form, list):
                operands = (self.slots[operand] for operand in form)
                self.slots[slot] = self.target.add(step.operator, *operands, payload=step.payload)
            elif step.operator in ORDERINGS:
                self.slots[slot] = self.target.add(step.operator, *self._terms(form), payload="sum")
            else:
                self.slots[slot] = self._joined("sum", self._terms(form))
        self.target.root = self.slots[self.source.root]
        return self.target

    def _form(self, slot: int) -> Form | list[int]:
        """The coefficient of each term, or else the step's plain operands."""
        step = self.source.steps[slot]
        if step.operator in ORDERINGS and _is_exact(self.source.facts_of(Step("-", step.operands))):
            form = self._coefficients(
                slot, list(zip(step.operands, (Fraction(1), Fraction(-1)), strict=True))
            )
            # g*L^2 + Q*L > 9 as g*L - 9/L > -Q: no box of L has to go through the cells of Q.
            return divided(form, self._positive(lowest_powers(form)))
        if step.operator in ("+", "-", "*", "/") and self._opens(slot, slot):
            form = self._coefficients(slot, [(slot, Fraction(1))])
            if frozenset({(slot, 1)}) not in form:
                return form
        if step.operator in CHAINS:
            return list(dict.fromkeys(self.source.chain(slot, self.uses)))
        return list(step.operands)

    def _cancelled(self, powers: Powers) -> Powers:
        """A term without the positive factors that go into a sum below its fraction bar."""
        for slot, exponent in sorted(powers):
            is_sum = self.source.steps[slot].operator in ("+", "-") and self.uses[slot] == 1
            form = self._form(slot) if is_sum and exponent == -1 else None
            if not isinstance(form, dict) or len(form) < 2:
                continue
            if factors := cancelling(self._positive(powers), form):
                self.divisors[slot] = divided(form, factors)
                powers -= factors
        return powers

    def _positive(self, powers: Powers) -> Powers:
        facts = self.source.facts
        return frozenset(
            (k, n) for k, n in powers if facts[k].finite and facts[k].nonzero and facts[k].support.low >= 0
        )

    def _opens(self, slot: int, top: int) -> bool:
        return (slot == top or self.uses[slot] == 1) and _is_exact(self.source.facts[slot])

    def _coefficients(self, top: int, pending: list[tuple[int, Fraction]]) -> Form:
        terms: Form = defaultdict(Fraction)
        pending = pending[::-1]
        while pending:
            slot, weight = pending.pop()
            factor, powers = self._factors(slot, top)
            if factor and not 1 / _LARGEST_COEFFICIENT < abs(weight * factor) < _LARGEST_COEFFICIENT:
                factor, powers = Fraction(1), frozenset({(slot, 1)})
            weight *= factor
            inner, exponent = next(iter(powers)) if len(powers) == 1 else (slot, 0)
            step = self.source.steps[inner]
            if exponent == 1 and step.operator in ("+", "-") and self._opens(inner, top):
                pending.append((step.operands[1], weight if step.operator == "+" else -weight))
                pending.append((step.operands[0], weight))
            else:
                terms[powers] += weight
        return {powers: weight for powers, weight in terms.items() if weight}

    def _factors(self, product: int, top: int) -> tuple[Fraction, Powers]:
        coefficient, pending = Fraction(1), [(product, 1)]
        exponents: dict[int, int] = defaultdict(int)
        while pending:
            slot, exponent = pending.pop()
            step, value = self.source.steps[slot], self.source.value_of(slot)
            power = self._whole_power(step)
            if value is not None:
                coefficient *= Fraction(value) ** exponent
            elif power and abs(power * exponent) <= _HIGHEST_POWER and self._opens(slot, top):
                pending.append((step.operands[0], exponent * power))
                if step.operator == "neg":
                    coefficient *= -1 if exponent % 2 else 1
                elif step.operator in ("*", "/"):
                    pending.append((step.operands[1], exponent if step.operator == "*" else -exponent))
            else:
                exponents[slot] += exponent
        return coefficient, frozenset((slot, exponent) for slot, exponent in exponents.items() if exponent)

    def _whole_power(self, step: Step) -> int:
        """The exponent of the first operand, if the step is a product of whole powers; else 0."""
        if not all(self.source.facts[operand].finite for operand in step.operands):
            return 0
        if step.operator == "^":
            exponent = self.source.value_of(step.operands[1])
            return int(exponent) if exponent is not None and exponent.is_integer() else 0
        return {"*": 1, "/": 1, "neg": 1, "square": 2}.get(step.operator, 0)

    def _terms(self, form: Form) -> list[int]:
        brackets, rest = factored(form)
        terms = [
            self._joined(
                "product", [self._term(common, Fraction(1)), self._joined("sum", self._terms(inner))]
            )
            for common, inner in brackets
        ]
        terms += [self._term(powers, weight) for powers, weight in rest.items()]
        return terms or [self.target.constant(0)]

    def _term(self, powers: Powers, weight: Fraction) -> int:
        # A long product is one sum of logarithms, which stays on one lattice throughout.
        logged = [factor for factor in sorted(powers) if self._has_own_logarithm(factor[0])]
        logged = logged if len(logged) >= _FEWEST_LOGGED else []
        factors = [self._power(*factor) for factor in sorted(powers.difference(logged))]
        if logged:
            factors.append(self.target.add("exp", self._joined("sum", [self._log(*each) for each in logged])))
        if factors and abs(weight) == 1:
            product = self._joined("product", factors)
            return product if weight == 1 else self.target.add("neg", product)
        coefficient = self.target.constant(float(weight))
        if Fraction(float(weight)) != weight:
            coefficient = self.target.add("blur", coefficient)
        return self._joined("product", [coefficient, *factors])

    def _has_own_logarithm(self, slot: int) -> bool:
        facts = self.source.facts[slot]
        return facts.atomless and facts.support.low >= 0 and self.uses[slot] == 1 and slot in self.contained

    def _log(self, slot: int, exponent: int) -> int:
        logarithm = self.target.add("ln", self.slots[slot])
        return logarithm if exponent == 1 else self.target.add("*", self.target.constant(exponent), logarithm)

    def _power(self, slot: int, exponent: int) -> int:
        base = self.slots[slot]
        if not self.source.facts[slot].atomless:
            base = self.target.add("blur", base)
        if exponent in (1, 2):
            return base if exponent == 1 else self.target.add("square", base)
        if exponent == -1:
            return self.target.add("/", self.target.constant(1), base)
        return self.target.add("^", base, self.target.constant(exponent))

    def _joined(self, operator: str, operands: list[int]) -> int:
        return operands[0] if len(operands) == 1 else self.target.add(operator, *operands)
