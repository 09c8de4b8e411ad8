# HisRepItself on AMASS with the authors' settings, for a GPU
model:
  class_path: HisRepItself
  init_args:
    horizon: 25
    width: 256
    blocks: 12
    coefficients: 35
    attention_width: 256
    dropout: 0.3
    precondition: false
    loss_on_past: true
    lr: 0.0005
    weight_decay: 0.0
    schedule: steps
    lr_decay: 0.955
    clip_norm: null
data:
  class_path: AMASS
  init_args: {batch_size: 128, epoch_steps: null}
trainer: {max_epochs: 50}
