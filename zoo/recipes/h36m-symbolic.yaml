# SymbolicForecaster on Human3.6M with the labels that people gave, as released
model:
  class_path: SymbolicForecaster
  init_args:
    horizon: 50
    lead_in: 25
    early_weight: 0.5
    speed_weight: 0.5
    dropout: 0.2
    lr: 0.002
    weight_decay: 0.05
data:
  class_path: H36M
  init_args: {labels: human, batch_size: 64, epoch_steps: 600, mirror: true, speeds: [0.85, 1.15], tilt: 0.15}
trainer: {max_steps: 3600}
