# The network of prior that corrects filled gaps, on the filler of prior-base. Give the result to prior as --model.base
# The released run was planned for 10,000 steps, and then extended.
model:
  class_path: MotionPrior
  init_args:
    base: prior
    trains: refiner
    width: 384
    fill_width: 416
    optimizer: muon
    lr: 0.003
    weight_decay: 0.03
data:
  class_path: Mixture
  init_args:
    sets: [cmu-full, accad-bvh, mhad]
    held_out: ["cmu-full/subject 00[1279]", "cmu-full/subject 01[0-3]", cmu-full/subject 086, cmu-full/subject 135]
    stride: 90
    observed: 30
    future: 76
    batch_size: 96
    epoch_steps: 1000
    mirror: true
    all_phases: false
    speeds: [0.8, 1.3]
    balance: 0.3
    lively: 0.5
    build: 0.8
    noise: 0.12
    in_place: 0.03
    overhang: true
trainer: {max_steps: 18000, precision: bf16-mixed, limit_val_batches: 0}
