"""More clips from a few: synthesis, physical correction and debiasing (MotionAug)."""
