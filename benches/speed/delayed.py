#!/usr/bin/env python3
"""Runs MPI ranks in network namespaces of their own, over TCP with a delay. It needs root and iproute2.

    delayed.py RANKS SECONDS COMMAND...

Each namespace has a tunnel to this script, which holds every packet back for that many seconds.
So the kernel needs no netem.
"""

import collections
import fcntl
import os
import select
import struct
import subprocess
import sys
import time

# A range that is set aside for benchmarks (RFC 2544). The launcher is host 1, and rank n is n + 2.
NETWORK = "198.18.77"
TUNSETIFF, TUN_WITHOUT_HEADER = 0x400454CA, 0x1001
LARGEST_PACKET = 65000


def ip(*words: str) -> None:
    subprocess.run(["ip", *words], check=True)


def tunnel(host: int, namespace: str | None) -> int:
    name, handle = f"fbm-dns-{host}", os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(handle, TUNSETIFF, struct.pack("16sH", name.encode(), TUN_WITHOUT_HEADER))
    inside = ["-n", namespace] if namespace else []
    if namespace:
        ip("link", "set", name, "netns", namespace)
        ip(*inside, "link", "set", "lo", "up")
    ip(*inside, "address", "add", f"{NETWORK}.{host}/24", "dev", name)
    ip(*inside, "link", "set", name, "mtu", str(LARGEST_PACKET), "up")
    return handle


def relay(tunnels: dict[int, int], delay: float, job: subprocess.Popen[bytes]) -> None:
    held: collections.deque[tuple[float, bytes]] = collections.deque()
    while job.poll() is None:
        wait = max(held[0][0] - time.monotonic(), 0) if held else 0.1
        for handle in select.select(list(tunnels.values()), [], [], wait)[0]:
            held.append((time.monotonic() + delay, os.read(handle, LARGEST_PACKET)))
        while held and held[0][0] <= time.monotonic():
            packet = held.popleft()[1]
            if packet[0] >> 4 == 4 and packet[19] in tunnels:
                os.write(tunnels[packet[19]], packet)


def main() -> int:
    ranks, delay, command = int(sys.argv[1]), float(sys.argv[2]), sys.argv[3:]
    namespaces = [f"fbm-dns-{os.getpid()}-{rank}" for rank in range(ranks)]
    settings = {
        "OMPI_MCA_pml": "ob1",
        "OMPI_MCA_btl": "tcp,self",
        "OMPI_MCA_btl_tcp_if_include": f"{NETWORK}.0/24",
        # A larger message would wait for leave to send, which a cluster's network gives sooner.
        "OMPI_MCA_btl_tcp_eager_limit": "4000000",
        "OMPI_MCA_btl_tcp_max_send_size": "4000000",
        "OMPI_MCA_mpi_yield_when_idle": "1",
        "PMIX_MCA_ptl_tcp_remote_connections": "1",
        "PMIX_MCA_ptl_tcp_if_include": "fbm-dns-1",
        "PMIX_MCA_ptl_base_remote_connections": "1",
        "PMIX_MCA_ptl_base_if_include": "fbm-dns-1",
    }
    try:
        tunnels = {1: tunnel(1, None)}
        launch = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
        for rank, namespace in enumerate(namespaces):
            ip("netns", "add", namespace)
            tunnels[rank + 2] = tunnel(rank + 2, namespace)
            launch += ["-n", "1", "ip", "netns", "exec", namespace, *command, ":"]
        job = subprocess.Popen(launch[:-1], env=os.environ | settings)
        os.nice(-10)
        relay(tunnels, delay, job)
        return job.returncode
    finally:
        for namespace in namespaces:
            subprocess.run(["ip", "netns", "delete", namespace], check=False)


if __name__ == "__main__":
    sys.exit(main())
