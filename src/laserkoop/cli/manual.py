"""What --help prints."""

from laserkoop.experiment.config.stages import STAGES

_STAGES = "\n".join(f"  {name:<10} {stage.summary}" for name, stage in STAGES.items())

MANUAL = f"""\
laserkoop: delay-coupled chaotic lasers, their stochastic models by generator EDMD, and the
bandit that both can play. Every run is logged to MLflow.

usage: laserkoop [STAGE] [GROUP=OPTION ...] [KEY=VALUE ...] [FLAGS]
       laserkoop ui [--port 5000] [tracking.root=FOLDER]

Stages (a bare word is short for stage=WORD)
{_STAGES}

Groups (default first) and their main keys
  laser          paper, fast, noisy, feedback, ring, network    detuning_ghz delay_ns duration_ns
  data           laser, scope, series    path columns dt delay_ns skew_ps export
  preprocessing  lowpass, highpass, dense, none    cutoff order threshold
  gedmd          paper, weak, delay, steered    lam beta n_points degree candidates
  bandit         paper, ring    probabilities plays cycles sources
  tracking       local, server    root uri experiment cache_gb
  tune           default    trials seeds metric space
  sweep          detuning, coupling, preprocessing, gedmd, estimators, probabilities, arms, feedback
  hydra/launcher basic, joblib, submitit_slurm
  At the top level: seed=0, force=false, rank_by=METRIC.
  Laser time is in ns, and rates and frequencies are per ns, which is GHz.

Flags
  -m, --multirun      sweep every key that has several values; finished points are kept
  --config FILE       start from a run's config.yaml, or from any YAML file of values
  --config-dir DIR    a folder of your own options and classes, such as DIR/laser/mine.yaml
  --config-path DIR   the same, but its files replace shipped ones of the same name
  --config-name NAME  a primary config of your own in either folder
  --cfg job           print every key and its value, and run nothing; also --package, --resolve
  --info [PART]       Hydra's account of the config: defaults, defaults-tree, searchpath, ...
  -sc install=bash    print tab completion, for eval "$(laserkoop -sc install=bash)"
  --version, --help

Examples
  laserkoop
  laserkoop fit preprocessing=dense gedmd.degree=6
  laserkoop -m evaluate gedmd.lam=1e-7,1e-6 gedmd.beta=0.5,1,2 hydra/launcher=joblib
  laserkoop sweep=detuning
  laserkoop laser=ring 'bandit.probabilities=[0.4,0.7,0.3,0.5]'
  laserkoop evaluate data=scope data.path=capture.csv data.delay_ns=36.64
  laserkoop fit data=series data.path=school.csv data.dt=0.12

Exit status: 0 done; 1 a run or the store failed; 2 a mistake in the input; 130 or 143 stopped.
"""
