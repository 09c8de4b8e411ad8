# One network that learns the forecasts of the ensemble h36m-mlp, starting from its first member. It has not been run.
model:
  class_path: MotionMLP
  init_args:
    gated: true
    teacher: h36m-mlp
    width: 128
    joint_width: 96
    joint_layers: 4
    dropout: 0.0
    paced: true
    symmetric: true
    early_weight: 0.6
    optimizer: muon
    lr: 0.002
    weight_decay: 0.01
data:
  class_path: H36M
  init_args:
    batch_size: 128
    epoch_steps: 500
    mirror: true
    speeds: [0.78, 0.9, 1.1, 1.22]
    reverse: 0.25
    tilt: 0.12
    bend: 0.1
trainer: {max_steps: 12000}
