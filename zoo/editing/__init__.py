"""From a clip to a clip, in NumPy: contacts, inverse kinematics, blending and mirroring."""
