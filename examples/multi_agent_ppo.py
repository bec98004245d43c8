"""Multi-agent PPO on `parallel_vector_env`: all APs share a policy, and each acts on its own view.

The layout follows CleanRL's single-file PPO. Run it with `--updates 100` to train for longer.
"""

import argparse

import numpy as np
import torch
from torch import nn
from torch.distributions import Categorical

import wifi_mab_env

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="spatial-reuse")
parser.add_argument("--updates", type=int, default=3)
parser.add_argument("--seed", type=int, default=0)
args = parser.parse_args()
NUM_ENVS, NUM_STEPS, EPOCHS, MINIBATCHES = 64, 25, 4, 4
LEARNING_RATE, GAMMA, GAE_LAMBDA, CLIP, ENTROPY = 3e-3, 0.5, 0.9, 0.2, 0.01
torch.manual_seed(args.seed)
torch.set_num_threads(1)  # The cores are for the networks.

# Short episodes show the policy many floor plans.
envs = wifi_mab_env.parallel_vector_env(
    args.scenario, NUM_ENVS, duration_s=1, autoreset_mode="SameStep"
)


def mlp(n_outputs):
    n_inputs = envs.single_observation_space.shape[0]
    hidden = nn.Linear(n_inputs, 64), nn.Tanh(), nn.Linear(64, 64), nn.Tanh()
    return nn.Sequential(*hidden, nn.Linear(64, n_outputs))


actor, critic = mlp(envs.single_action_space.n), mlp(1)
parameters = [*actor.parameters(), *critic.parameters()]
optimizer = torch.optim.Adam(parameters, lr=LEARNING_RATE)


@torch.no_grad()
def value_of(obs):
    return critic(torch.as_tensor(obs))[..., 0]


@torch.no_grad()
def evaluate(title):
    """One episode in each of 16 networks that training never sees."""
    test = wifi_mab_env.parallel_vector_env(args.scenario, 16, duration_s=1)
    (obs, info), earned, over = test.reset(seed=0), [], False
    while not over:
        actions = Categorical(logits=actor(torch.as_tensor(obs))).sample()
        obs, rewards, _, truncated, info = test.step(actions)
        earned.append(rewards[info["present"]].mean())
        over = truncated.all()
    goodput = np.mean([metrics.goodput_mbps.mean() for metrics in test.metrics()])
    print(f"{title}: reward {np.mean(earned):.3f}, {goodput:.1f} Mb/s for each BSS")


evaluate("before training")
obs, info = envs.reset(seed=2**31 + args.seed * NUM_ENVS)
for _ in range(args.updates):
    # Play. Every tensor is [network, agent], and `present` marks the agents that a network has.
    steps = []
    for _ in range(NUM_STEPS):
        seen, present = torch.as_tensor(obs), torch.as_tensor(info["present"])
        with torch.no_grad():
            policy = Categorical(logits=actor(seen))
        actions = policy.sample()
        obs, rewards, _, truncated, info = envs.step(actions)
        # An episode is only ever truncated, so its last observation still has a value.
        target = torch.as_tensor(rewards).float() + GAMMA * value_of(info.get("final_obs", obs))
        played = seen, actions, policy.log_prob(actions), value_of(seen), target
        steps.append((*played, present, torch.as_tensor(truncated)))
    seen, actions, log_probs, values, targets, present, ended = map(
        torch.stack, zip(*steps, strict=True)
    )

    # Generalised advantage estimation.
    advantages = targets - values
    for t in reversed(range(NUM_STEPS - 1)):
        advantages[t] += GAMMA * GAE_LAMBDA * ~ended[t] * advantages[t + 1]
    returns = advantages + values
    seen, actions, log_probs, advantages, returns = (
        each[present] for each in (seen, actions, log_probs, advantages, returns)
    )
    advantages = (advantages - advantages.mean()) / (advantages.std() + 1e-8)

    # Learn, with the clipped objective.
    for _ in range(EPOCHS):
        for k in torch.randperm(len(seen)).chunk(MINIBATCHES):
            policy = Categorical(logits=actor(seen[k]))
            ratio = (policy.log_prob(actions[k]) - log_probs[k]).exp()
            gain = torch.min(ratio * advantages[k], ratio.clamp(1 - CLIP, 1 + CLIP) * advantages[k])
            value_loss = (critic(seen[k])[:, 0] - returns[k]).square().mean()
            optimizer.zero_grad()
            (value_loss - gain.mean() - ENTROPY * policy.entropy().mean()).backward()
            nn.utils.clip_grad_norm_(parameters, 0.5)
            optimizer.step()
evaluate(f"after {args.updates} updates")
