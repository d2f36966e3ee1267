import pytest
import torch

from mosic_core.common.threads import parallel_map, single_threaded


def state(*_):
    product = torch.ones(1, 1, requires_grad=True) @ torch.ones(1, 1)
    return product.dtype, product.device.type, product.requires_grad, torch.get_num_threads()


@pytest.mark.parametrize(
    "unusual", [torch.no_grad, torch.inference_mode, lambda: torch.autocast("cpu"), lambda: torch.device("meta")]
)
def test_torch_has_its_defaults_inside_and_the_callers_settings_after_even_an_error(unusual):
    plain = (torch.float32, "cpu", True, 1)
    torch.set_default_dtype(torch.float64)
    try:
        with unusual():
            before = state()
            assert parallel_map(state, range(4)) == [plain] * 4
            with pytest.raises(KeyError), single_threaded():
                assert state() == plain
                raise KeyError
            assert state() == before != plain
    finally:
        torch.set_default_dtype(torch.float32)
