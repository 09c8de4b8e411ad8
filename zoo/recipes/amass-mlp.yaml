# MotionMLP on AMASS, for a GPU. These settings are carried over from Human3.6M, and were not tuned on AMASS.
model:
  class_path: MotionMLP
  init_args:
    gated: true
    width: 512
    joint_width: 128
    joint_layers: 4
    dropout: 0.1
    paced: true
    early_weight: 0.6
    optimizer: muon
    lr: 0.003
    weight_decay: 0.05
data:
  class_path: AMASS
  init_args: {batch_size: 512, epoch_steps: 2000, reverse: 0.25}
trainer: {max_steps: 100000}
