"""A rule book, with everything it extends filled in. This is what an index records."""

from datetime import date
from decimal import Decimal
from typing import Self

from pydantic import Field, model_validator

from domain.methodology.calculation_rules import CalculationRules, CheckRules
from domain.methodology.governance_rules import GovernanceRules
from domain.methodology.operation_rules import OperationRules
from domain.methodology.review_rules import ReviewRules
from domain.methodology.variants import VARIANT_NAME, Variant
from domain.values import Value


class RuleBook(Value):
    name: str = Field(min_length=1, max_length=200)
    description: str = Field("", max_length=2000)
    extends: str | None = None
    currency: str = Field("USD", pattern=r"^[A-Z]{3}$")
    base_date: date
    base_value: Decimal = Field(gt=0, le=10**9)
    calculation: CalculationRules = CalculationRules()
    variants: dict[str, Variant] = {"price": Variant()}
    checks: CheckRules = CheckRules()
    review: ReviewRules | None = None
    operations: OperationRules = OperationRules()
    governance: GovernanceRules = Field(default_factory=lambda: GovernanceRules.model_validate({}))

    @property
    def published_variants(self) -> dict[str, Variant]:
        return {name: variant for name, variant in self.variants.items() if variant.enabled}

    @model_validator(mode="after")
    def _variants_are_distinct(self) -> Self:
        for name, variant in self.variants.items():
            if not VARIANT_NAME.fullmatch(name):
                raise ValueError(f'variant "{name}" must be price, gross or net, or one of them with a suffix: net-eur')
            converted = variant.hedged or variant.currency not in (None, self.currency)
            if converted and "-" not in name:
                raise ValueError(f'variant "{name}" is hedged or in another currency, so it needs a suffix')
            if "-" in name and not converted:
                raise ValueError(f'variant "{name}" needs another currency or hedged = true')
        if not self.published_variants:
            raise ValueError("every variant is switched off")
        for key in ("symbol", "isin", "sedol", "wkn"):
            codes = [code for variant in self.variants.values() if (code := getattr(variant, key))]
            if twice := sorted({code for code in codes if codes.count(code) > 1}):
                raise ValueError(f'two variants have the {key} "{twice[0]}"')
        return self
