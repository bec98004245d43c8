"""Multi-agent PPO on `parallel_vector_env`: all agents share a policy, but not their views.

The layout follows CleanRL's single-file PPO. Run it with `--updates 100` to train for longer.
With `--out policy.npz`, a study can play the result as `examples/policy.py:load,file=policy.npz`.
"""

import argparse

import numpy as np
import torch
from torch import nn
from torch.distributions import Categorical, Independent

import wifi_mab_env

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="spatial-reuse")
parser.add_argument("--updates", type=int, default=3)
parser.add_argument("--duration", type=float, default=1, help="of an episode, in seconds")
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--out", help="a file for the policy's weights")
args = parser.parse_args()
NUM_ENVS, NUM_STEPS, EPOCHS, MINIBATCHES = 64, 25, 4, 4
LEARNING_RATE, GAMMA, GAE_LAMBDA, CLIP, ENTROPY = 3e-3, 0.5, 0.9, 0.2, 0.01
torch.manual_seed(args.seed)
torch.set_num_threads(1)  # The cores are for the networks.

# Short episodes show the policy many floor plans.
task = {"scenario": args.scenario, "duration_s": args.duration, "action_form": "factored"}
envs = wifi_mab_env.parallel_vector_env(num_envs=NUM_ENVS, autoreset_mode="SameStep", **task)
sizes = envs.single_action_space.nvec.tolist()


def mlp(n_outputs):
    n_inputs = envs.single_observation_space.shape[0]
    hidden = nn.Linear(n_inputs, 64), nn.Tanh(), nn.Linear(64, 64), nn.Tanh()
    return nn.Sequential(*hidden, nn.Linear(64, n_outputs))


actor, critic = mlp(sum(sizes)), mlp(1)
parameters = [*actor.parameters(), *critic.parameters()]
optimizer = torch.optim.Adam(parameters, lr=LEARNING_RATE)


def policy_of(obs):
    """A distribution for each control. Those with fewer values are padded with impossible ones."""
    logits = actor(torch.as_tensor(obs)).split(sizes, dim=-1)
    padded = [nn.functional.pad(own, (0, max(sizes) - own.shape[-1]), value=-1e9) for own in logits]
    return Independent(Categorical(logits=torch.stack(padded, dim=-2)), 1)


@torch.no_grad()
def value_of(obs):
    return critic(torch.as_tensor(obs))[..., 0]


@torch.no_grad()
def evaluate(title):
    """One episode in each of 16 networks that training never sees."""
    test = wifi_mab_env.parallel_vector_env(num_envs=16, **task)
    (obs, info), earned, goodputs = test.reset(seed=0), [], {}
    while len(goodputs) < test.num_envs:
        obs, rewards, _, truncated, info = test.step(policy_of(obs).sample())
        earned.append(rewards[info["present"]].mean())
        for k in np.flatnonzero(truncated.reshape(test.num_envs, -1).all(axis=1)):
            goodputs.setdefault(k, test.metrics()[k].goodput_mbps.mean())
    goodput = np.mean(list(goodputs.values()))
    print(f"{title}: reward {np.mean(earned):.3f}, {goodput:.1f} Mb/s for each BSS")


evaluate("before training")
obs, info = envs.reset(seed=2**31 + args.seed * NUM_ENVS)
for _ in range(args.updates):
    # Play. Every tensor is [network, agent], and `present` marks the agents whose actions count.
    steps = []
    for _ in range(NUM_STEPS):
        seen = torch.as_tensor(obs)
        present = torch.as_tensor(info["present"] & info.get("chance", True))
        with torch.no_grad():
            policy = policy_of(seen)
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
            policy = policy_of(seen[k])
            ratio = (policy.log_prob(actions[k]) - log_probs[k]).exp()
            gain = torch.min(ratio * advantages[k], ratio.clamp(1 - CLIP, 1 + CLIP) * advantages[k])
            value_loss = (critic(seen[k])[:, 0] - returns[k]).square().mean()
            optimizer.zero_grad()
            (value_loss - gain.mean() - ENTROPY * policy.entropy().mean()).backward()
            nn.utils.clip_grad_norm_(parameters, 0.5)
            optimizer.step()
evaluate(f"after {args.updates} updates")
if args.out:
    np.savez(args.out, *(each.detach().numpy() for each in actor.parameters()), sizes=sizes)
