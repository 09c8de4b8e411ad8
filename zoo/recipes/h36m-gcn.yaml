# TrajectoryGCN on Human3.6M, sized for a CPU, as released
model:
  class_path: TrajectoryGCN
  init_args: {width: 64, blocks: 4, dropout: 0.0, early_weight: 0.5, lr: 0.004}
data:
  class_path: H36M
  init_args: {batch_size: 32, epoch_steps: 2000, mirror: true, speeds: [0.85, 1.15], reverse: 0.2}
trainer: {max_steps: 18000}
