"""Rigs named and arranged as common tools do it, on one figure: in centimetres, Y up, facing +Z.

A row is a chain: the joint that it hangs from, then each joint with the place where it rests. Rows with `*` are made
for both sides.
"""

import numpy as np

from zoo import Skeleton

PLACES = {
    "floor": (0, 0, 0),
    "pelvis": (0, 98, 0),
    "waist": (0, 108, 0),
    "ribs": (0, 122, 0),
    "chest": (0, 138, 0),
    "neck": (0, 152, 0),
    "head": (0, 162, 1),
    "crown": (0, 180, 1),
    "brow": (3, 172, 10),
    "hip": (9, 93, 0),
    "thigh": (9, 72, 0.5),
    "knee": (9, 51, 1),
    "shin": (9, 30, 0),
    "ankle": (9, 9, -1),
    "heel": (9, 0, -6),
    "ball": (9, 2, 12),
    "toe": (9, 2, 19),
    "collar": (3, 147, 0),
    "shoulder": (18, 146, 0),
    "arm": (32, 146, 0),
    "elbow": (46, 146, 0),
    "forearm": (59, 146, 0),
    "wrist": (72, 146, 0),
    "palm": (80, 146, 0),
    "finger": (90, 146, 0),
    "thumb": (78, 146, 6),
    "far": (0, 100, 150),
}

# name: (left and right, rows)
RIGS = {
    "Mixamo": (
        ("Left", "Right"),
        """m:Hips=pelvis m:Spine=waist m:Spine1=ribs m:Spine2=chest m:Neck=neck m:Head=head m:HeadTop_End=crown
        m:Spine2 m:*Shoulder=collar m:*Arm=shoulder m:*ForeArm=elbow m:*Hand=wrist m:*HandIndex1=palm m:*Index2=finger
        m:*Hand m:*HandThumb1=thumb
        m:Hips m:*UpLeg=hip m:*Leg=knee m:*Foot=ankle m:*ToeBase=ball m:*Toe_End=toe""",
    ),
    "MotionBuilder": (
        ("Left", "Right"),
        """Reference=floor Hips=pelvis Spine=waist Spine1=chest Neck=neck Head=head
        Spine1 *Shoulder=collar *Arm=shoulder *ArmRoll=arm *ForeArm=elbow *ForeArmRoll=forearm *Hand=wrist
        Hips *UpLeg=hip *UpLegRoll=thigh *Leg=knee *LegRoll=shin *Foot=ankle *ToeBase=ball""",
    ),
    "Unreal": (
        ("l", "r"),
        """root=floor pelvis=pelvis spine_01=waist spine_02=ribs spine_03=chest neck_01=neck head=head
        spine_03 clavicle_*=collar upperarm_*=shoulder lowerarm_*=elbow hand_*=wrist index_01_*=palm index_02_*=finger
        upperarm_* upperarm_twist_01_*=arm
        lowerarm_* lowerarm_twist_01_*=forearm
        pelvis thigh_*=hip calf_*=knee foot_*=ankle ball_*=ball
        thigh_* thigh_twist_01_*=thigh
        calf_* calf_twist_01_*=shin
        root ik_foot_root=floor
        ik_foot_root ik_foot_*=ankle
        root ik_hand_root=floor ik_hand_gun=wrist
        ik_hand_gun ik_hand_*=wrist
        root center_of_mass=pelvis
        root interaction=far""",
    ),
    "Rigify metarig": (
        ("L", "R"),
        """spine=pelvis spine.001=waist spine.002=ribs spine.003=chest spine.004=neck spine.006=head face=head
        face forehead.*=brow
        spine.003 shoulder.*=collar upper_arm.*=shoulder forearm.*=elbow hand.*=wrist palm.01.*=palm f_index.01.*=finger
        spine.003 breast.*=collar
        spine pelvis.*=hip
        spine thigh.*=hip shin.*=knee foot.*=ankle toe.*=ball
        foot.* heel.02.*=heel""",
    ),
    "Rigify deform bones": (
        ("L", "R"),
        """root=floor DEF-spine=pelvis DEF-spine.001=waist DEF-spine.003=chest DEF-spine.004=neck DEF-spine.006=head
        DEF-spine.003 DEF-shoulder.*=collar DEF-upper_arm.*=shoulder DEF-upper_arm.*.001=arm DEF-forearm.*=elbow
        DEF-forearm.* DEF-forearm.*.001=forearm DEF-hand.*=wrist DEF-f_index.01.*=finger
        DEF-spine DEF-thigh.*=hip DEF-thigh.*.001=thigh DEF-shin.*=knee DEF-shin.*.001=shin DEF-foot.*=ankle""",
    ),
    "Biped": (
        ("L", "R"),
        """Bip01=pelvis Bip01_Pelvis=pelvis Bip01_Spine=waist Bip01_Spine1=chest Bip01_Neck=neck Bip01_Head=head
        Bip01 Bip01_Footsteps=floor
        Bip01_Neck Bip01_*_Clavicle=collar Bip01_*_UpperArm=shoulder Bip01_*_Forearm=elbow Bip01_*_Hand=wrist
        Bip01_Spine Bip01_*_Thigh=hip Bip01_*_Calf=knee Bip01_*_Foot=ankle Bip01_*_Toe0=ball""",
    ),
    "SMPL-X": (
        ("L", "R"),
        """Pelvis=pelvis Spine1=waist Spine2=ribs Spine3=chest Neck=neck Head=head
        Head *_Eye=brow
        Spine3 *_Collar=collar *_Shoulder=shoulder *_Elbow=elbow *_Wrist=wrist *_Hand=palm
        Pelvis *_Hip=hip *_Knee=knee *_Ankle=ankle *_Foot=ball""",
    ),
    "Xsens": (
        ("Left", "Right"),
        """Hips=pelvis Chest=waist Chest2=ribs Chest4=chest Neck=neck Head=head
        Chest4 *Collar=collar *Shoulder=shoulder *Elbow=elbow *Wrist=wrist
        Hips *Hip=hip *Knee=knee *Ankle=ankle *Toe=ball""",
    ),
    "Perception Neuron": (
        ("Left", "Right"),
        """Hips=pelvis Spine=waist Spine1=ribs Spine3=chest Neck=neck Head=head
        Spine3 *Shoulder=collar *Arm=shoulder *ForeArm=elbow *Hand=wrist *InHandIndex=palm *HandIndex1=finger
        *Hand *HandThumb1=thumb
        Hips *UpLeg=hip *Leg=knee *Foot=ankle""",
    ),
    "Kinect": (
        ("Left", "Right"),
        """SpineBase=pelvis SpineMid=ribs SpineShoulder=chest Neck=neck Head=head
        SpineShoulder Shoulder*=shoulder Elbow*=elbow Wrist*=wrist Hand*=palm HandTip*=finger
        Wrist* Thumb*=thumb
        SpineBase Hip*=hip Knee*=knee Ankle*=ankle Foot*=ball""",
    ),
    "Daz": (
        ("l", "r"),
        """hip=pelvis abdomenLower=waist chestUpper=chest neckLower=neck head=head
        chestUpper *Collar=collar *ShldrBend=shoulder *ShldrTwist=arm *ForearmBend=elbow *ForearmTwist=forearm
        *ForearmTwist *Hand=wrist *Index1=finger
        hip pelvis=pelvis
        pelvis *ThighBend=hip *ThighTwist=thigh *Shin=knee *Foot=ankle *Toe=ball""",
    ),
}


def build(rig):
    """The skeleton, and the place of each of its joints."""
    sides, rows = RIGS[rig]
    names, parents, places, positions = [], [], [], []
    for row in rows.splitlines():
        # The right side comes first, so that the order gives no side away.
        for side, sign in ((sides[1], -1), (sides[0], 1)) if "*" in row else (("", 1),):
            parent = -1
            for word in row.replace("*", side).split():
                name, _, place = word.partition("=")
                if place:
                    names.append(name)
                    parents.append(parent)
                    places.append(place)
                    positions.append(np.multiply(PLACES[place], (sign, 1, 1)))
                parent = names.index(name)
    offsets = np.array(positions) - np.array([*positions, (0, 0, 0)])[parents]
    return Skeleton(names, parents, offsets), places
