# MotionMLP on the sample clips, in under a minute
model:
  class_path: MotionMLP
  init_args: {width: 128, dropout: 0.3, symmetric: true, early_weight: 0.5}
data:
  class_path: MotionFolder
  init_args: {mirror: true, speeds: [0.7, 0.85, 1.2], reverse: 0.3}
trainer: {max_steps: 1000}
