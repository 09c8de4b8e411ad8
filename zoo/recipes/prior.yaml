# MotionPrior for any human rig, as released: a controller, beside the networks that prior-base and prior-refiner train
model:
  class_path: MotionPrior
  init_args:
    base: prior
    width: 384
    fill_width: 416
    controller_width: 512
    lr: 0.0012
    weight_decay: 0.05
data:
  class_path: Mixture
  init_args:
    sets: [cmu-full, accad-bvh, mhad]
    held_out: ["cmu-full/subject 00[1279]", "cmu-full/subject 01[0-3]", cmu-full/subject 086, cmu-full/subject 135]
    stride: 90
    observed: 30
    future: 46
    batch_size: 128
    epoch_steps: 2000
    mirror: true
    all_phases: false
    overhang: true
trainer: {max_steps: 26000, precision: bf16-mixed}
