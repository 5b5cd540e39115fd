# A running `mlflow server`. The cache and the launcher's logs stay under root.
defaults:
  - local
  - _self_

uri: ${oc.env:MLFLOW_TRACKING_URI}
