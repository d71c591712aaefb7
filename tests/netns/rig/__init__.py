"""Networks of namespaces for tests and for the demo. It needs root, but not pytest.

    r1, r2, h1 = net.xisis("r1"), net.frr("r2"), net.host("h1")
    near, far = net.link(r1, r2, metric=20)
    net.link(h1, r1)
    r1.isis["lsp-mtu"] = 1400
    net.start()
    net.converge()
    assert h1.ping(r2.ipv4)

The n-th node made has the system ID 0000.0000.000n. A router has the loopback addresses 10.0.0.n
and 2001:db8::n, with the SID indexes n and 100 + n. On the k-th link it has 10.k.0.n/24 and
2001:db8:k::n/64. The interface that leads to r2 is "to-r2", and a second one "to-r2-2".
"""

from .capture import Capture
from .container import Container
from .frr import Frr
from .network import Network
from .node import PATIENCE, Host, Interface, Node, kernel_has_mpls, wait_for
from .process import capabilities
from .rally import Rally
from .xisis import BUILD, SOURCE, Xisis, xisisctl, xisisd

__all__ = ["BUILD", "Capture", "Container", "Frr", "Host", "Interface", "Network", "Node",
           "PATIENCE", "Rally", "SOURCE", "Xisis", "capabilities", "kernel_has_mpls", "wait_for",
           "xisisctl", "xisisd"]
