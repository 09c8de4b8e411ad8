# PhysicsCorrector on three sets, without HDM05's kicks and jogs, as released
model:
  class_path: PhysicsCorrector
  init_args:
    epoch_rollouts: 50
    weight_decay: 0.0
data:
  class_path: Mixture
  init_args:
    sets: [cmu, hdm05, samples]
    held_out: [hdm05/kick*, hdm05/jog*]
    mirror: true
    speeds: [0.9, 1.1]
trainer: {max_steps: 500, log_every_n_steps: 1}
