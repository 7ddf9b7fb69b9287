"""The two-pillar economy of Bucciol and Beetsma (2009): buffer policy and discounting."""
