# MotionMLP for any human rig, on all four sets, as released
model:
  class_path: MotionMLP
  init_args:
    width: 384
    joint_width: 64
    dropout: 0.1
    use_mask: true
    symmetric: true
    early_weight: 0.5
    lr: 0.002
    weight_decay: 0.1
data:
  class_path: Mixture
  init_args:
    held_out: [samples/*]
    representation: world
    observed: 16
    future: 30
    batch_size: 128
    epoch_steps: 4000
    mirror: true
    all_phases: false
    speeds: [0.8, 1.25]
    reverse: 0.1
    tilt: 0.03
    balance: 0.75
    occlusion: none,none,none,none,none,none,start,start,limbs,frames:3
trainer: {max_steps: 24000}
