# SiMLPe on AMASS with the authors' settings, for a GPU
model:
  class_path: SiMLPe
  init_args:
    horizon: 25
    blocks: 48
    precondition: false
    lr: 0.0003
    weight_decay: 0.0001
    schedule: steps
    lr_decay: 0.0333
    lr_decay_epochs: 100
    clip_norm: null
data:
  class_path: AMASS
  init_args: {batch_size: 256, epoch_steps: 1000, reverse: 0.5}
trainer: {max_steps: 115000}
