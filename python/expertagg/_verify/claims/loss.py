"""What a result claims of its loss, and of every other expert's."""

from __future__ import annotations

from fractions import Fraction

from ..basics import Record, exact, require
from ..findings import Findings
from ..proofs.bound import proved_bound, trivial_bound
from ..proofs.order import Atoms, atoms_of, dominates
from ..proofs.partitions import try_partitions
from ..proofs.risk import FLOAT_ERROR, Risk, expected, risk_of
from ..proofs.space import Space, check_lotteries


def check_loss(
    space: Space, result: Record, atoms: Atoms, target: Atoms, findings: Findings
) -> None:
    loss, is_search = result["loss_function"], result["task"] == "search"
    require(not is_search or loss["kind"] == "brier", "a search uses the Brier loss")
    risk, is_rational = risk_of(loss)
    if risk is None:
        findings.unchecked.append(
            f"`loss`, `lower_bound`, `status` and `price_of_determinism`: the loss "
            f"{loss['name']!r} is a function that was not saved"
        )
        return
    if loss["kind"] == "callable":
        findings.unchecked.append("that the loss function is proper between samples, and accurate")
    low, high = expected(risk, atoms)
    error = Fraction(0) if is_rational else FLOAT_ERROR * max(Fraction(1), abs(high))
    read = exact if is_rational else Fraction
    require(low - error <= read(result["loss"]) <= high + error, "the loss is not the expert's")
    claimed, eps = read(result["lower_bound"]), Fraction(0) if is_search else exact(result["eps"])
    require(claimed <= high, "the lower bound is above the loss")
    is_optimal, is_deterministic = result["status"] == "optimal", result["deterministic"]
    if is_optimal and not (is_search and is_deterministic):
        require(high - claimed <= eps, "the status is optimal, but the gap is more than eps")
    findings.checked.append("the loss is as stated")

    if (proof := result["certificate"]["bound"]) is None:
        require(not is_optimal, "the status is optimal, but the certificate has no bound")
        bound = trivial_bound(risk)
    else:
        # No lower Brier loss among those that dominate an expert means that none does so strictly.
        rivals_dominate = atoms if is_search and not is_deterministic else target
        bound = proved_bound(space, proof, rivals_dominate, risk)
    require(claimed <= bound.value or is_deterministic, "the lower bound is more than is proved")

    price = result["price_of_determinism"]
    require((price is not None) <= is_deterministic, "only a deterministic solve has a price")
    require(price is not None or not (is_deterministic and is_optimal), "the price is missing")
    if price is not None:
        least = max(low - bound.value - eps - error, Fraction(0))
        is_within = least <= read(price) <= high - bound.value + error
        require(is_within, "the price of determinism is wrong")
    if price:
        _check_randomized(space, result, target, risk, high - read(price) + error, findings)

    needed = high if is_search and is_optimal else claimed
    rivals = "constructible" if needed <= bound.value else "deterministic"

    def check_rival(rival: Atoms) -> None:
        is_better = dominates(rival, target) and expected(risk, rival)[0] < needed
        require(not is_better, "a deterministic expert loses less than the lower bound")

    if needed > bound.value and not try_partitions(space, bound, needed, check_rival):
        findings.checked.append("the lower bound for randomized experts")
        findings.unchecked.append(
            "`lower_bound` and `status`: the search tree of deterministic experts is too large"
        )
    elif is_search and is_optimal:
        findings.checked.append(f"no {rivals} expert strictly dominates it")
    else:
        among = " among deterministic experts" * (rivals == "deterministic")
        findings.checked.append(f"the lower bound holds{among}")
        findings.checked += [f"the loss is within eps of the least possible{among}"] * is_optimal
    if not is_optimal:
        findings.unchecked.append("whether a better expert exists: `status` says that time ran out")
    elif is_search and not is_deterministic and result["improved"]:
        findings.unchecked.append("that it is lexicographically first among undominated experts")


def _check_randomized(
    space: Space, result: Record, target: Atoms, risk: Risk, most: Fraction, findings: Findings
) -> None:
    """Some constructible expert dominates the target, and loses no more than `most`."""
    if (recipes := result["certificate"].get("randomized")) is None:
        findings.unchecked.append("that a randomized expert gains the whole `price_of_determinism`")
        return
    rows, event_masses = zip(*map(space.combine, recipes), strict=True)
    check_lotteries(rows, space.prior.tops)
    masses = list(map(space.mass, rows))
    atoms = atoms_of((events / m, m) for events, m in zip(event_masses, masses, strict=True))
    is_gain = dominates(atoms, target) and expected(risk, atoms)[0] <= most
    require(is_gain, "no randomized expert is shown to gain the price of determinism")
    findings.checked.append("the price of determinism is as stated")
