# MotionVAE on HDM05's kicks by four actors, as released
model:
  class_path: MotionVAE
  init_args: {weight_decay: 0.0}
data:
  class_path: HDM05
  init_args:
    actions: kickLFront1Reps
    validate: false
    epoch_steps: 400
trainer: {max_steps: 800}
