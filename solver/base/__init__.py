"""What every stage shares: errors, the budget, limits, options, the policy and results."""
