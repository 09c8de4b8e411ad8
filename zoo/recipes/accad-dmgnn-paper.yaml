# DMGNN on ACCAD with the paper's sizes, for a GPU
model:
  class_path: DMGNN
  init_args:
    observed: 50
    widths: [32, 64, 128, 256]
    frames_per_step: 1
    estimate_start: false
    standardize: true
    loss: l1
    lr: 0.00005
    weight_decay: 0.0
    schedule: steps
    clip_norm: 0.5
data:
  class_path: ACCAD
  init_args: {occlusion: leg, batch_size: 32, epoch_steps: 1000, all_phases: false}
trainer: {max_steps: 40000}
