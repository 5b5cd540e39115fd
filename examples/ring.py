"""Four lasers in a ring play a four-armed bandit, beside their model and two baselines."""

import laserkoop as lk

ARMS = (0.4, 0.7, 0.3, 0.5)

ring = lk.LaserNetwork.ring(
    [30] * len(ARMS),
    delay_ns=5,
    gain_saturation_m3=2e-23,
    phase_rad=0,
    step_ps=5,
    relaxation_ns=200,
)

# The laser with the smallest F leads, and one that gets less light leads more often.
for couplings in ([30, 30, 30, 30], [30, 22, 30, 30]):
    leaders = ring.with_incoming(couplings).correlations(duration_ns=5000).values.argmin(axis=1)
    shares = ", ".join(f"{(leaders == laser).mean():.2f}" for laser in range(len(ARMS)))
    print(f"With κ = {couplings} per ns, the shares of the lead are {shares}")

# One stochastic model learns how the ring responds to its couplings.
estimator = lk.SteeredGEDMD(regimes=12, candidates=1)
model = lk.fit_ring_model(ring, estimator, duration_ns=30_000, sampling_ns=1)

players = {"lasers": ring, "model": model, "Thompson": "thompson", "UCB1": "ucb1"}
for name, player in players.items():
    result = lk.play_bandit(player, ARMS, cycles=48)
    print(
        f"{name:9} ATR {result.atr:.3f} ± {result.atr_se:.3f}, "
        f"{result.final_correct_rate:.0%} correct in the last 100 plays"
    )
