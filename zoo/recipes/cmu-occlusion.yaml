# MotionMLP on CMU, told what is hidden, as released
model:
  class_path: MotionMLP
  init_args:
    use_mask: true
    observed: 16
    gated: true
    members: 5
    width: 128
    joint_layers: 3
    dropout: 0.2
    paced: true
    symmetric: true
    loss: pose
    early_weight: 0.5
    optimizer: muon
    lr: 0.005
    weight_decay: 0.1
data:
  class_path: CMU
  init_args:
    # The right leg too, as that is what a hidden left leg becomes in the mirror image.
    occlusion: none,leg,leg,joints:RightLeg+RightFoot+RightToeBase,joints:RightLeg+RightFoot+RightToeBase,lower-body,random,random,random,frames:5
    batch_size: 320
    epoch_steps: 500
    mirror: true
    speeds: [0.7, 0.8, 0.9, 1.1, 1.25, 1.4]
    reverse: 0.15
    balance: 1.0
    overhang: true
trainer: {max_steps: 5000}
