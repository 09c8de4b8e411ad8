# TrajectoryGCN on Human3.6M with the paper's settings, for a GPU
model:
  class_path: TrajectoryGCN
  init_args:
    observed: 10
    width: 256
    blocks: 12
    coefficients: 30
    dropout: 0.5
    precondition: false
    loss_on_past: true
    lr: 0.0005
    weight_decay: 0.0
    schedule: steps
    lr_decay: 0.96
    lr_decay_epochs: 2
data:
  class_path: H36M
  init_args: {batch_size: 16, epoch_steps: null, all_phases: false}
trainer: {max_epochs: 50}
