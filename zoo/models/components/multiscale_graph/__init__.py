"""The networks of DMGNN, on which VDMGNNGAN builds too."""
