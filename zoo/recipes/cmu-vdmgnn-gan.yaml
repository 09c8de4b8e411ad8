# VDMGNNGAN on CMU, blind, sized for a CPU, as released
model:
  class_path: VDMGNNGAN
  init_args:
    observed: 12
    frames_per_step: 3
    loss: pose
    early_weight: 0.5
    lr: 0.004
    kl_weight: 0.02
    variety: 3
    adversarial_weight: 0.01
    discriminator_width: 16
data:
  class_path: CMU
  init_args:
    occlusion: none,leg,leg,lower-body,random,random
    batch_size: 32
    epoch_steps: 700
    mirror: true
    speeds: [0.8, 0.9, 1.1, 1.25]
    balance: 1.0
trainer: {max_steps: 1400}
