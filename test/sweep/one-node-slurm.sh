#!/bin/sh
# Proves `sweep --slurm` on a real Slurm of one node: the job array must give the table that a local sweep gives.
# It is no part of `npm test`. It needs root, and: apt-get install slurm-wlm munge iproute2
# The daemons have a network of their own with only loopback, keep all in a temporary folder, and end with the script.
set -eu

[ "${1:-}" = inside ] || exec unshare --net --uts sh "$0" inside
hostname localhost
ip link set lo up
# Slurm resolves no name on a host whose only address is 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

bin=$(cd "$(dirname "$0")/../../bin" && pwd)/nanotrace.js
work=$(mktemp -d)
daemons=
trap 'kill $daemons 2>/dev/null || true; wait; rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
chmod 755 "$work"
cd "$work"
mkdir state spool

export SLURM_CONF="$work/slurm.conf"
cat >"$SLURM_CONF" <<END
ClusterName=proof
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=1
PartitionName=all Nodes=localhost Default=YES
END

start() {
  "$@" >"$1.log" 2>&1 &
  daemons="$daemons $!"
}
await() {
  for _ in $(seq 120); do
    if eval "$1" >/dev/null 2>&1; then return; fi
    sleep 1
  done
  tail -n 20 ./*.log >&2
  echo "gave up waiting for: $1" >&2
  exit 1
}

mungekey --create --keyfile=munge.key
start munged --foreground --socket="$work/munge.socket" --key-file="$work/munge.key" \
  --pid-file="$work/munged.pid" --seed-file="$work/munged.seed"
await '[ -S munge.socket ]'
start slurmctld -D
start slurmd -D
await 'sinfo --noheader --format=%T | grep -x idle'

sweep() { node "$bin" sweep route parse --core small --with trivial --max-cycles 50000 "$@"; }
shared="100% d'été \$HOME %j"

sweep --jobs 1 -o local >local.txt

echo '== Submitted, and gathered later'
sweep --slurm -o "$shared"
await '[ -z "$(squeue --noheader)" ]'
cat "$shared"/slurm/*/*.log
sweep --slurm -o "$shared" >gathered.txt
cmp local.txt gathered.txt
cmp local/table.csv "$shared/table.csv"

echo '== Two tasks, waited for'
sweep --jobs 2 --sbatch=--wait -o waited >waited.txt
cmp local/table.csv waited/table.csv

echo '== A partition that does not exist'
if sweep --sbatch=--partition=none -o refused; then exit 1; fi

echo "$(sinfo --version) gave the table of the local sweep."
