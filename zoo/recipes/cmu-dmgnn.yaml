# DMGNN on CMU, blind, sized for a CPU, as released
model:
  class_path: DMGNN
  init_args: {observed: 8, loss: pose, lr: 0.004}
data:
  class_path: CMU
  init_args:
    train_occlusion: none,leg,leg,lower-body,random,random
    batch_size: 32
    epoch_steps: 500
    mirror: true
    speeds: [0.8, 0.9, 1.1, 1.25]
    balance: 0.7
trainer: {max_steps: 1500}
