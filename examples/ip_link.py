# SPDX-License-Identifier: GPL-3.0-or-later
"""IP over STIM: ping between two TUN devices, through simulated air in each direction.

Each device is in a network namespace of its own, or else Linux would deliver the packets directly.
The host's network is never touched, and the namespaces end with this program. It needs iproute2 and
ping, and either root or unprivileged user namespaces.
"""
import argparse
import os
import shutil
import subprocess
import sys
from typing import Any, List

from gnuradio import gr, network, stim

NEAR, FAR = "10.77.0.1", "10.77.0.2"
MTU = 1500


def connect_one_way(graph: Any, sender: Any, hearer: Any, fmt: stim.PacketFormat, snr_db: float,
                    seed: int) -> stim.packet_rx:
    """Each IP packet is one PDU, and so one burst."""
    transmitter = stim.packet_tx(fmt, split=True)
    air = stim.air_cc(fmt, n_rx=2, snr_db=snr_db, seed=seed, cfo=0.01)
    receiver = stim.packet_rx(fmt, n_rx=2)
    graph.msg_connect(sender, "pdus", transmitter, "in")
    for port in range(fmt.scheme.n_tx):
        graph.connect((transmitter, port), (air, port))
    for port in range(2):
        graph.connect((air, port), (receiver, port))
    graph.msg_connect(receiver, "out", hearer, "pdus")
    return receiver


def new_namespace() -> str:
    """The path of a new network namespace. An open file keeps it alive until this program ends."""
    with subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; read line"],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as first_member:
        assert first_member.stdout
        if not first_member.stdout.readline():
            sys.exit("the second network namespace cannot be made")
        descriptor = os.open(f"/proc/{first_member.pid}/ns/net", os.O_RDONLY)
    return f"/proc/{os.getpid()}/fd/{descriptor}"


def bring_up(enter: List[str], device: str, own: str, peer: str) -> None:
    for words in (["address", "add", own, "peer", peer, "dev", device],
                  ["link", "set", device, "mtu", str(MTU), "up"]):
        subprocess.run([*enter, "ip", *words], check=True)


def ping_over_stim(args: argparse.Namespace) -> int:
    """Runs inside the near namespace."""
    fmt = stim.PacketFormat(stim.Scheme(), fec="conv")
    graph = gr.top_block()
    gr.logging().set_default_level(gr.log_levels.err)  # the TUN block would ask for ifconfig
    near, far = (network.tuntap_pdu(name, MTU + 4, True) for name in ("stim0", "stim1"))
    receivers = {"There": connect_one_way(graph, near, far, fmt, args.snr, seed=1),
                 "Back": connect_one_way(graph, far, near, fmt, args.snr, seed=2)}

    far_side = new_namespace()
    subprocess.run(["ip", "link", "set", "stim1", "netns", far_side], check=True)
    bring_up([], "stim0", NEAR, FAR)
    bring_up(["nsenter", f"--net={far_side}"], "stim1", FAR, NEAR)

    graph.start()
    try:
        ping = subprocess.run(["ping", "-n", "-c", str(args.count), "-i", "0.2", "-W", "3", FAR])
    finally:
        graph.stop()
        graph.wait()
    for way, receiver in receivers.items():
        status = receiver.status()
        print(f"{way}:", status["diagnosis"] if status["samples"] else "Nothing was sent.")
    return ping.returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snr", type=float, default=15, help="in dB (default: 15)")
    parser.add_argument("--count", type=int, default=5, help="pings to send (default: 5)")
    args = parser.parse_args()
    # The program starts itself again inside a new namespace, and knows so by this variable.
    namespace = os.readlink("/proc/self/ns/net")
    if os.environ.setdefault("STIM_OUTER_NAMESPACE", namespace) != namespace:
        return ping_over_stim(args)
    for program in ("unshare", "nsenter", "ip", "ping"):
        if not shutil.which(program):
            sys.exit(f"{program} is missing; install util-linux, iproute2 and iputils-ping")
    if not os.access("/dev/net/tun", os.R_OK | os.W_OK):
        sys.exit("/dev/net/tun cannot be opened; a container needs --device /dev/net/tun")
    unshare = ["unshare", "--net"] + (["--user", "--map-root-user"] if os.geteuid() else [])
    if subprocess.run([*unshare, "true"]).returncode:
        sys.exit("this system does not let you make a network namespace; run this as root")
    os.execvp("unshare", [*unshare, sys.executable, __file__, *sys.argv[1:]])


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
