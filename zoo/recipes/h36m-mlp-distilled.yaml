# The released h36m-mlp: one network that learns an ensemble's forecasts. It had --trainer.precision=bf16-mixed.
model:
  class_path: MotionMLP
  init_args:
    teacher: h36m-mlp-ensemble
    gated: true
    width: 128
    joint_width: 96
    joint_layers: 6
    dropout: 0.0
    paced: true
    early_weight: 0.6
    optimizer: muon
    lr: 0.002
    weight_decay: 0.01
data:
  class_path: H36M
  init_args:
    files: positions
    batch_size: 128
    epoch_steps: 2000
    mirror: true
    speeds: [0.78, 0.9, 1.1, 1.22]
    reverse: 0.25
    tilt: 0.12
    bend: 0.1
trainer: {max_steps: 16000}
