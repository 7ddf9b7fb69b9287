"""The Dutch conversion to personal capitals, and the compiled projection of the new contracts. It knows no sheets."""
