# MotionMLP on Human3.6M, released as h36m-mlp-ensemble. It had --trainer.precision=bf16-mixed to save time.
model:
  class_path: MotionMLP
  init_args:
    gated: true
    members: 4
    width: 128
    joint_width: 96
    joint_layers: 4
    dropout: 0.2
    paced: true
    symmetric: false
    early_weight: 0.6
    optimizer: muon
    lr: 0.005
    weight_decay: 0.1
data:
  class_path: H36M
  init_args:
    files: positions
    batch_size: 512
    epoch_steps: 1000
    mirror: true
    speeds: [0.78, 0.9, 1.1, 1.22]
    reverse: 0.25
    tilt: 0.12
    bend: 0.1
trainer: {max_steps: 14000}
