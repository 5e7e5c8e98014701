import pytest

from experiments._provenance import name_in_cpuinfo


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("AMD EPYC", "AMD EPYC family 25 model 17"),
        ("AMD EPYC 9654 96-Core Processor", "AMD EPYC 9654 96-Core Processor"),
    ],
)
def test_a_processor_is_named_so_that_generations_differ(name, expected):
    core = f"processor\t: 0\ncpu family\t: 25\nmodel\t\t: 17\nmodel name\t: {name}\n\n"
    assert name_in_cpuinfo(2 * core) == expected


def test_a_processor_without_a_name_is_left_to_the_platform():
    assert name_in_cpuinfo("processor\t: 0\nCPU part\t: 0xd0c\n") == ""
