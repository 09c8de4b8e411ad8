# The mean forecaster and the filler of prior, on all of CMU. Give the result to prior-refiner as --model.base
model:
  class_path: MotionPrior
  init_args:
    width: 384
    controller_width: 16
    fill_width: 416
    refiner_width: 4
    lr: 0.002
    weight_decay: 0.05
data:
  class_path: CMUFull
  init_args:
    observed: 30
    future: 46
    batch_size: 128
    epoch_steps: 1000
    mirror: true
    all_phases: false
    speeds: [0.8, 1.3]
    balance: 0.3
    lively: 0.5
    build: 1.0
    noise: 0.25
    in_place: 0.04
    overhang: true
    occlusion: none,none,none,none,none,none,none,none,none,none,none,none,start,limbs,frames:3
trainer: {max_steps: 28000, check_val_every_n_epoch: 2}
