# Debiaser for the released corrector, on that one's training clips, as released
model:
  class_path: Debiaser
  init_args:
    excerpts: 500
    weight_decay: 0.1
data:
  class_path: Mixture
  init_args:
    sets: [cmu, hdm05, samples]
    held_out: [hdm05/kick*, hdm05/jog*]
    mirror: true
    speeds: [0.9, 1.1]
    batch_size: 128
    epoch_steps: 750
trainer: {max_steps: 3000}
