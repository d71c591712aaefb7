"""The fixtures that the tests in namespaces and in the virtual machine share."""

import os

import pytest

from rig import Network


@pytest.fixture
def net():
    """An empty rig.Network whose daemons must end well, and which leaves nothing."""
    if os.geteuid():
        pytest.skip("network namespaces need root")
    network = Network()
    try:
        yield network
        try:
            network.stop()
        except Exception as error:
            raise AssertionError("\n".join([str(error), *network.logs().values()])) from error
    finally:
        network.destroy()


@pytest.fixture
def router(net):
    """A lone xisis router that is running."""
    router = net.xisis("r1")
    net.start()
    return router


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    report = (yield).get_result()
    # scripts/test lets a test skip only for want of the public test data.
    strict = os.environ.get("XISIS_TEST_STRICT")
    if strict and report.skipped and "XISIS_TEST_DATA" not in str(report.longrepr):
        report.outcome = "failed"
        report.longrepr = f"may not be skipped: {report.longrepr}"
    network = getattr(item, "funcargs", {}).get("net")
    if report.failed and network:
        report.sections += network.logs().items()
