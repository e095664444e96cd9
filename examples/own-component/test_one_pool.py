from one_pool import OnePool

from agrofmu.testing import check_component


def test_one_pool_conforms():
    check_component(OnePool)
