# VDMGNNGAN on ACCAD, blind, sized for a CPU, as released
model:
  class_path: VDMGNNGAN
  init_args:
    observed: 24
    frames_per_step: 6
    widths: [16, 32, 48, 96]
    loss: pose
    lr: 0.003
    kl_weight: 0.02
    variety: 2
    adversarial_weight: 0.01
    discriminator_width: 16
data:
  class_path: ACCAD
  init_args:
    occlusion: none,leg,leg,lower-body,random,random
    batch_size: 32
    epoch_steps: 500
    mirror: true
    speeds: [0.85, 1.15]
    balance: 0.7
trainer: {max_steps: 1000}
