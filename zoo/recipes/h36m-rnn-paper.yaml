# ResidualRNN on Human3.6M with the paper's settings, for a GPU
model:
  class_path: ResidualRNN
  init_args:
    observed: 50
    width: 1024
    use_action: true
    standardize: true
    loss: l2
    optimizer: sgd
    lr: 0.005
    weight_decay: 0.0
    schedule: steps
    clip_norm: 5.0
data:
  class_path: H36M
  init_args: {protocol: mae-8, batch_size: 16, epoch_steps: 1000, all_phases: false}
trainer: {max_steps: 100000}
