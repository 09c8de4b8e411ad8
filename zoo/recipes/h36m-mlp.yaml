# MotionMLP on Human3.6M, as released
model:
  class_path: MotionMLP
  init_args:
    width: 384
    joint_width: 96
    dropout: 0.2
    symmetric: true
    early_weight: 0.5
    lr: 0.002
    weight_decay: 0.1
data:
  class_path: H36M
  init_args:
    batch_size: 128
    epoch_steps: 4000
    mirror: true
    speeds: [0.78, 0.9, 1.22]
    reverse: 0.3
    tilt: 0.2
trainer: {max_steps: 24000}
