"""The paper's empirical claims, each judged on runs."""

from results.analysis.claims.judge import Claim, Finding, judge_claims
from results.analysis.claims.rule import MEANINGS, RULE, TOLERANCE

__all__ = ["MEANINGS", "RULE", "TOLERANCE", "Claim", "Finding", "judge_claims"]
