"""A real one-node Slurm. Run it as root in a network namespace of its own."""

import os
import socket
import subprocess
from contextlib import ExitStack, contextmanager

from lab import wait_for

PROGRAMS = ("slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare")


@contextmanager
def cluster(folder):
    """Yields the environment in which sbatch reaches it."""
    # Slurm resolves no address unless one besides 127.0.0.1 is configured.
    for command in ("ip link set lo up", "ip address add 127.0.0.2/8 dev lo"):
        subprocess.run(command.split(), check=True)
    key, munge, host = (
        folder / "munge.key",
        folder / "munge.socket",
        socket.gethostname().split(".")[0],
    )
    key.write_bytes(os.urandom(128))
    key.chmod(0o400)
    (folder / "slurm.conf").write_text(f"""
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={munge}
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
MpiDefault=none
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=main Nodes=ALL Default=YES State=UP
""")
    environment = {"SLURM_CONF": str(folder / "slurm.conf")}
    with ExitStack() as daemons:

        def start(*command):
            log = daemons.enter_context((folder / f"{command[0]}.out").open("w"))
            daemon = subprocess.Popen(command, env=os.environ | environment, stdout=log, stderr=log)
            daemons.callback(daemon.wait, 60)
            daemons.callback(daemon.terminate)

        files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "log", "seed")]
        start("munged", "--foreground", "--force", f"--socket={munge}", *files)
        wait_for(munge.exists)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_for(lambda: "idle" in ask(environment, "sinfo"))
        yield environment


def ask(environment, *command):
    return subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True
    ).stdout
