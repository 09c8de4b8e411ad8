# ResidualRNN on Human3.6M, sized for a CPU, as released
model:
  class_path: ResidualRNN
  init_args: {observed: 12, width: 256, lr: 0.002}
data:
  class_path: H36M
  init_args: {batch_size: 64, epoch_steps: 1000, mirror: true}
trainer: {max_steps: 3000}
