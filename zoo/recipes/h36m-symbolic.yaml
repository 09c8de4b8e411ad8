# SymbolicForecaster on Human3.6M with the labels that people gave, as released
model:
  class_path: SymbolicForecaster
  init_args: {horizon: 50, early_weight: 0.5, speed_weight: 0.5, dropout: 0.1, lr: 0.003, weight_decay: 0.05}
data:
  class_path: H36M
  init_args: {labels: human, batch_size: 64, epoch_steps: 1200, mirror: true, speeds: [0.85, 1.15]}
trainer: {max_steps: 4800}
