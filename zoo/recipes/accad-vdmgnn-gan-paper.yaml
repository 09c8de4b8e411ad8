# VDMGNNGAN on ACCAD with the paper's sizes, for a GPU
model:
  class_path: VDMGNNGAN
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
    derivatives: false
    kl_weight: 0.1
    adversarial_weight: 0.07
    discriminator_lr: 0.000004
    discriminator_clip: 0.25
    discriminator_width: 256
data:
  class_path: ACCAD
  init_args: {occlusion: leg, batch_size: 32, epoch_steps: 1000, all_phases: false}
trainer: {max_steps: 40000}
