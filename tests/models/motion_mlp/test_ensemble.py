import pytest
import torch

from tests.helpers import untrained


def windows(model, count):
    past = torch.randn(count, model.task.observed, model.task.joints, 3)
    seen, cues = model.observe(past, torch.rand(past.shape) < 0.2)
    return seen, cues.gaps


@pytest.mark.parametrize("use_mask", [False, True])
def test_members_learn_from_their_own_windows_and_forecast_together(use_mask):
    model = untrained("MotionMLP", members=2, dropout=0.0, use_mask=use_mask)
    inputs = windows(model, 5)
    first, second = (member(*inputs) for member in model.network.members)
    assert not torch.allclose(first, second, atol=1e-2)
    assert torch.allclose(model.network(*inputs), (first + second) / 2, atol=1e-4)
    dealt = torch.stack([first[0], second[1], first[2], second[3], first[4]])
    assert torch.allclose(model.network.train()(*inputs), dealt, atol=1e-3)


def test_a_batch_of_fewer_windows_than_members_trains_them_all():
    model = untrained("MotionMLP", members=3).train()
    model.network(*windows(model, 2)).square().sum().backward()
    assert all(member.body_out.weight.grad.any() for member in model.network.members)


@pytest.mark.parametrize("extra", [False, True])
@pytest.mark.parametrize("members", [1, 3])
def test_gated_members_forecast_the_same_in_one_pass_and_follow_changed_weights(members, extra):
    model = untrained("MotionMLP", members=members, gated=True, use_mask=extra, paced=extra)
    network, inputs = model.network, windows(model, 2)
    with torch.no_grad():
        for _ in range(2):
            for parameter in network.parameters():
                parameter.add_(0.05 * torch.randn_like(parameter))
            expected = torch.stack(
                [member.steer(*inputs)[0] for member in getattr(network, "members", [network])]
            ).mean(0)
            assert torch.allclose(network(*inputs), expected, atol=1e-4 * expected.abs().max())
            assert network._stacked is not None
