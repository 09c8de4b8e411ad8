# FaultDetector for any human rig, on the whole CMU database, as released. It had --trainer.precision=bf16-mixed to save time.
model:
  class_path: FaultDetector
  init_args:
    optimizer: muon
    lr: 0.004
data:
  class_path: CMUFull
  init_args:
    batch_size: 16
    epoch_steps: 200
trainer: {max_steps: 4000}
