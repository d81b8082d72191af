"""Four meta-states from one long walk over 200 states."""

from simplexkit import metrics, simulate
from simplexkit.adapters.markov import aggregate_states

chain = simulate.chain()
result = aggregate_states(chain.trajectory, 4)

print(result["anchor_states"].to_pandas())
print(result["reduced_chain"].to_pandas().round(2))
error = metrics.distribution_l1(result["disaggregation"], chain.disaggregation)
print(f"Mean L1 error of the disaggregation distributions: {error:.3f}")
