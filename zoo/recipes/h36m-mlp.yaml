# MotionMLP on Human3.6M, as released
model:
  class_path: MotionMLP
  init_args: {width: 384, dropout: 0.3, symmetric: true, early_weight: 0.5, lr: 0.002, weight_decay: 0.1}
data:
  class_path: H36M
  init_args: {batch_size: 128, epoch_steps: 2000, mirror: true, speeds: [0.78, 0.9, 1.22], reverse: 0.3}
trainer: {max_steps: 28000}
