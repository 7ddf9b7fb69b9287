"""The tables of the two papers by Bucciol and Beetsma (2009), in percent, misprints included.

Each figure has a tolerance, or None where it is not reproduced. A tolerance is the known gap plus four standard
deviations of sampling noise, so it guards against change and is no claim of agreement.
"""

# By table and measure, then by case.
Figures = dict[tuple[int, str], dict[str, tuple[float, float | None]]]

# fmt: off
DISCOUNTING: Figures = {
    (3, "intervention"): {
        "market": (27.3080, 4.27), "ma5": (23.6617, 0.82), "average": (24.7191, 3.3), "flat4": (23.9636, 2.58)},
    (3, "below_105"): {
        "market": (14.6160, 0.87), "ma5": (11.6773, 2.22), "average": (8.3480, 1.22), "flat4": (7.8960, 1.68)},
    (3, "above_160"): {
        "market": (33.5133, None), "ma5": (27.5067, 5.65), "average": (24.0693, 3.79), "flat4": (24.6040, 3.58)},
    (3, "ratio_cv"): {
        "market": (18.9212, 3.0), "ma5": (15.6353, 1.13), "average": (13.8674, 1.32), "flat4": (13.9833, 1.31)},
    (3, "assets_cv"): {
        "market": (21.9560, 3.27), "ma5": (19.7686, 4.47), "average": (21.4250, 2.51), "flat4": (21.8924, 2.07)},
    (3, "liabilities_cv"): {
        "market": (21.3193, 2.29), "ma5": (17.7707, 3.04), "average": (16.5112, 2.61), "flat4": (16.5407, 2.71)},
    (3, "correlation"): {
        "market": (86.7150, 4.95), "ma5": (90.6523, 1.87), "average": (92.5385, 3.35), "flat4": (91.2677, 2.45)},
    (3, "welfare_alive"): {
        "market": (83.2535, None), "ma5": (83.0916, None), "average": (83.2244, None), "flat4": (83.2856, None)},
    (3, "welfare_all"): {
        "market": (38.4171, None), "ma5": (38.5755, None), "average": (38.6177, None), "flat4": (38.6195, None)},
    (3, "welfare_alive_change"): {
        "ma5": (-0.1944, None), "average": (-0.0349, None), "flat4": (0.0386, None)},
    (3, "welfare_all_change"): {
        "ma5": (0.4124, None), "average": (0.5221, None), "flat4": (0.5269, None)},
    (3, "support"): {
        "ma5": (75.7689, None), "average": (84.9668, None), "flat4": (91.3515, None)},
    (4, "contribution_mean"): {
        "market": (14.5108, 3.02), "ma5": (14.8413, 2.88), "average": (14.2271, None), "flat4": (13.7229, None)},
    (4, "contribution_sd"): {
        "market": (10.3002, 0.36), "ma5": (10.3563, 0.36), "average": (9.7637, 0.69), "flat4": (9.9996, 0.59)},
    (4, "price_indexation_mean"): {
        "market": (93.6530, 1.32), "ma5": (96.2227, 4.89), "average": (94.3892, 2.93), "flat4": (93.8430, 3.12)},
    (4, "price_indexation_sd"): {
        "market": (199.2245, None), "ma5": (176.4675, None), "average": (185.6677, None), "flat4": (187.9003, None)},
    (4, "productivity_indexation_mean"): {
        "market": (82.9622, 5.8), "ma5": (87.5837, 1.8), "average": (84.7772, 4.83), "flat4": (84.3382, 4.42)},
    (4, "productivity_indexation_sd"): {
        "market": (188.3907, 34.21), "ma5": (186.9155, None), "average": (174.1260, None), "flat4": (173.5377, 41.21)},
    (5, "intervention"): {
        "market": (27.3080, 4.27), "ma20": (24.4698, 2.86), "wma5": (25.0467, 1.78), "flat5154": (24.6207, 3.21)},
    (5, "below_105"): {
        "market": (14.6160, 0.87), "ma20": (8.7840, 1.26), "wma5": (13.1533, None), "flat5154": (8.3920, 1.0)},
    (5, "above_160"): {
        "market": (33.5133, None), "ma20": (25.3413, 4.91), "wma5": (29.1160, None), "flat5154": (24.1133, 3.89)},
    (5, "ratio_cv"): {
        "market": (18.9212, 3.0), "ma20": (14.3585, 0.97), "wma5": (16.9150, 2.38), "flat5154": (13.8817, 1.11)},
    (5, "assets_cv"): {
        "market": (21.9560, 3.27), "ma20": (20.4808, 3.71), "wma5": (20.6966, 3.6), "flat5154": (21.5020, 2.46)},
    (5, "liabilities_cv"): {
        "market": (21.3193, 2.29), "ma20": (15.6801, 3.69), "wma5": (19.1301, 4.0), "flat5154": (16.6923, 2.29)},
    (5, "correlation"): {
        "market": (86.7150, 4.95), "ma20": (90.4123, 2.35), "wma5": (89.6654, 2.9), "flat5154": (93.1388, 3.77)},
    (5, "welfare_alive"): {
        "market": (83.2535, None), "ma20": (83.1495, None), "wma5": (83.1125, None), "flat5154": (83.2022, None)},
    (5, "welfare_all"): {
        "market": (38.4171, None), "ma20": (38.5108, None), "wma5": (38.4564, None), "flat5154": (38.5950, None)},
    (5, "welfare_alive_change"): {
        "ma20": (-0.1248, None), "wma5": (-0.1694, None), "flat5154": (-0.0616, None)},
    (5, "welfare_all_change"): {
        "ma20": (0.2439, None), "wma5": (0.1024, None), "flat5154": (0.4630, None)},
    (5, "support"): {
        "ma20": (73.2739, None), "wma5": (41.3243, None), "flat5154": (76.2544, None)},
    (6, "intervention"): {
        "market": (27.3080, 4.27), "bond_market": (27.9769, None), "bond_ma5": (24.0938, 3.05),
        "bond_average": (23.2438, 1.77)},
    (6, "below_105"): {
        "market": (14.6160, 0.87), "bond_market": (7.7467, 1.24), "bond_ma5": (6.6907, None),
        "bond_average": (7.8960, 1.73)},
    (6, "above_160"): {
        "market": (33.5133, None), "bond_market": (26.0907, None), "bond_ma5": (23.5893, 3.76),
        "bond_average": (22.7587, 1.95)},
    (6, "ratio_cv"): {
        "market": (18.9212, 3.0), "bond_market": (14.1021, 0.82), "bond_ma5": (13.1317, 1.79),
        "bond_average": (13.3595, 1.94)},
    (6, "assets_cv"): {
        "market": (21.9560, 3.27), "bond_market": (20.6534, 2.61), "bond_ma5": (20.2225, 3.57),
        "bond_average": (21.0817, 2.92)},
    (6, "liabilities_cv"): {
        "market": (21.3193, 2.29), "bond_market": (18.1735, 3.99), "bond_ma5": (15.7523, 3.08),
        "bond_average": (16.3398, 3.26)},
    (6, "correlation"): {
        "market": (86.7150, 4.95), "bond_market": (88.3892, 5.55), "bond_ma5": (90.7078, 2.39),
        "bond_average": (91.4648, 2.53)},
    (6, "welfare_alive"): {
        "market": (83.2535, None), "bond_market": (82.4789, None), "bond_ma5": (82.6300, None),
        "bond_average": (82.6060, None)},
    (6, "welfare_all"): {
        "market": (38.4171, None), "bond_market": (38.2875, None), "bond_ma5": (38.4156, None),
        "bond_average": (38.3811, None)},
    (6, "welfare_alive_change"): {
        "bond_market": (-0.0093, None), "bond_ma5": (-0.0075, None), "bond_average": (-0.0078, None)},
    (6, "welfare_all_change"): {
        "bond_market": (-0.3373, None), "bond_ma5": (-0.0039, None), "bond_average": (-0.0937, None)},
    (6, "support"): {
        "bond_market": (39.1249, None), "bond_ma5": (48.5635, None), "bond_average": (46.6974, None)},
    (7, "intervention"): {
        "market": (26.0506, None), "ma5": (23.8673, 1.27), "average": (21.7351, 0.95), "flat4": (20.8164, 1.56)},
    (7, "below_105"): {
        "market": (17.2880, 2.38), "ma5": (13.9613, None), "average": (11.6253, None), "flat4": (11.5467, None)},
    (7, "above_160"): {
        "market": (33.2880, None), "ma5": (27.3240, 5.15), "average": (20.7653, 2.64), "flat4": (21.0693, 3.14)},
    (7, "ratio_cv"): {
        "market": (20.6069, 4.27), "ma5": (16.5959, 1.59), "average": (14.3937, 0.92), "flat4": (14.4801, 1.02)},
    (7, "assets_cv"): {
        "market": (23.5234, 3.0), "ma5": (21.2811, 4.73), "average": (23.6302, 2.76), "flat4": (24.2011, 2.28)},
    (7, "liabilities_cv"): {
        "market": (22.3498, 2.46), "ma5": (18.9565, 2.91), "average": (18.8381, 2.89), "flat4": (19.3349, 3.25)},
    (7, "correlation"): {
        "market": (84.4161, None), "ma5": (91.1018, 1.99), "average": (90.3718, 2.99), "flat4": (92.4121, 3.79)},
    (7, "welfare_alive"): {
        "market": (83.1545, None), "ma5": (83.1818, None), "average": (83.1570, None), "flat4": (83.0921, None)},
    (7, "welfare_all"): {
        "market": (38.5096, None), "ma5": (38.4303, None), "average": (38.4974, None), "flat4": (38.4675, None)},
    (7, "welfare_alive_change"): {
        "ma5": (-0.0328, None), "average": (0.0030, None), "flat4": (-0.0751, None)},
    (7, "welfare_all_change"): {
        "ma5": (-0.2060, None), "average": (-0.0315, None), "flat4": (-0.1094, None)},
    (7, "support"): {
        "ma5": (74.5268, None), "average": (58.6864, None), "flat4": (65.1446, None)},
    (8, "intervention"): {
        "market": (27.1475, 4.67), "ma5": (25.2590, 1.57), "average": (24.7093, 2.71), "flat4": (23.6614, 1.55)},
    (8, "below_105"): {
        "market": (15.4440, 0.83), "ma5": (11.9720, 1.23), "average": (8.2360, 2.26), "flat4": (7.8933, None)},
    (8, "above_160"): {
        "market": (33.0800, None), "ma5": (28.5867, 5.91), "average": (24.8000, 4.26), "flat4": (25.4360, 4.58)},
    (8, "ratio_cv"): {
        "market": (19.1596, 2.78), "ma5": (16.1744, 0.82), "average": (13.9815, 1.29), "flat4": (14.0944, 1.31)},
    (8, "assets_cv"): {
        "market": (21.9875, 2.74), "ma5": (19.8725, 3.95), "average": (22.0207, 1.81), "flat4": (22.2430, 1.92)},
    (8, "liabilities_cv"): {
        "market": (22.2633, 2.57), "ma5": (18.8553, 2.86), "average": (17.0756, 2.15), "flat4": (16.5662, 1.92)},
    (8, "correlation"): {
        "market": (87.8846, 3.72), "ma5": (90.3713, 2.05), "average": (92.1139, 3.4), "flat4": (92.6185, 4.21)},
    (8, "welfare_alive"): {
        "market": (83.4220, None), "ma5": (83.2262, None), "average": (83.3103, None), "flat4": (83.3682, None)},
    (8, "welfare_all"): {
        "market": (38.6225, None), "ma5": (38.6082, None), "average": (38.6742, None), "flat4": (38.7677, None)},
    (8, "welfare_alive_change"): {
        "ma5": (-0.2347, None), "average": (-0.1339, None), "flat4": (-0.0645, None)},
    (8, "welfare_all_change"): {
        "ma5": (-0.0368, None), "average": (0.1341, None), "flat4": (0.3761, None)},
    (8, "support"): {
        "ma5": (53.8323, None), "average": (57.3871, None), "flat4": (80.6222, None)},
}

BUFFER_POLICY: Figures = {
    (3, "welfare_alive_indexation"): {
        "whole_population": (88.0140, None), "skill1": (24.9408, None), "skill2": (37.9377, 1.08),
        "skill3": (48.7591, 0.79), "skill4": (58.5041, 1.28), "skill5": (67.3886, 2.47), "skill6": (76.5047, 4.33),
        "skill7": (87.4824, None), "skill8": (103.7908, None), "skill9": (132.9080, None),
        "skill10": (236.9171, None)},
    (3, "welfare_alive_contribution"): {
        "whole_population": (87.5200, None), "skill1": (24.9361, None), "skill2": (37.9025, 1.09),
        "skill3": (48.5584, 0.73), "skill4": (58.3074, 1.34), "skill5": (67.1612, 2.52), "skill6": (76.2383, 4.38),
        "skill7": (86.9932, None), "skill8": (103.1734, None), "skill9": (132.0207, None),
        "skill10": (234.3306, None)},
    (3, "welfare_alive_change"): {
        "whole_population": (-0.5613, 0.52), "skill1": (-0.0185, None), "skill2": (-0.0927, None),
        "skill3": (-0.4117, None), "skill4": (-0.3363, 0.3), "skill5": (-0.3374, 0.31), "skill6": (-0.3482, 0.3),
        "skill7": (-0.5592, 0.51), "skill8": (-0.5948, 0.56), "skill9": (-0.6677, None), "skill10": (-1.0917, None)},
    (3, "welfare_all_change"): {
        "whole_population": (-0.4823, None), "skill1": (-0.7356, None), "skill2": (-0.4256, None),
        "skill3": (-0.6150, None), "skill4": (-0.4852, None), "skill5": (-0.3704, 0.29), "skill6": (-0.2960, 0.22),
        "skill7": (-0.2237, 0.17), "skill8": (-0.2085, 0.17), "skill9": (-0.1448, None), "skill10": (0.1515, None)},
    (3, "support"): {
        "whole_population": (39.6923, None), "skill1": (50.7261, None), "skill2": (47.0370, None),
        "skill3": (42.5324, None), "skill4": (40.9440, None), "skill5": (40.2455, None), "skill6": (39.9493, None),
        "skill7": (39.6874, None), "skill8": (39.4856, None), "skill9": (39.2704, None), "skill10": (39.1090, None)},
    (4, "below_105_indexation"): {
        "benchmark": (20.7147, 2.91), "equity4": (22.2107, 2.39), "equity7": (19.3680, 3.26),
        "dutch": (23.3920, 4.89)},
    (4, "below_105_contribution"): {
        "benchmark": (21.8187, 2.29), "equity4": (23.3827, 1.87), "equity7": (20.1693, 2.79),
        "dutch": (24.0680, 4.59)},
    (4, "welfare_alive_indexation"): {
        "benchmark": (88.0140, None), "equity4": (82.9388, None), "equity7": (92.5923, None),
        "dutch": (85.1668, None)},
    (4, "welfare_alive_change"): {
        "benchmark": (-0.5613, 0.52), "equity4": (-0.9171, 0.62), "equity7": (-0.4671, None), "dutch": (0.1093, None)},
    (4, "welfare_all_change"): {
        "benchmark": (-0.4823, None), "equity4": (-0.3320, 0.16), "equity7": (-0.2197, 0.2), "dutch": (0.2357, None)},
    (4, "support"): {
        "benchmark": (39.6923, None), "equity4": (39.9639, None), "equity7": (41.8710, None),
        "dutch": (51.2939, None)},
    (5, "below_105_indexation"): {
        "benchmark": (20.7147, 2.91), "fixed": (6.3427, None), "final_wage": (22.7173, 3.11), "ks3": (21.0120, 1.37),
        "ks10": (22.7493, 2.57), "age63": (21.6693, 2.4), "age67": (19.7507, 3.4), "pillars": (22.3907, 2.16)},
    (5, "below_105_contribution"): {
        "benchmark": (21.8187, 2.29), "fixed": (7.5400, None), "final_wage": (22.9333, 2.88), "ks3": (21.0920, 1.91),
        "ks10": (23.7453, 1.86), "age63": (23.0613, 1.55), "age67": (20.4613, 3.05), "pillars": (23.6560, 1.44)},
    (5, "welfare_alive_indexation"): {
        "benchmark": (88.0140, None), "fixed": (86.5875, None), "final_wage": (78.4100, None), "ks3": (87.9063, None),
        "ks10": (88.0402, None), "age63": (89.0188, None), "age67": (87.0795, None), "pillars": (90.4717, None)},
    (5, "welfare_alive_change"): {
        "benchmark": (-0.5613, 0.52), "fixed": (0.6777, None), "final_wage": (-0.4836, None), "ks3": (-0.4697, 0.33),
        "ks10": (-0.3865, 0.38), "age63": (-0.3308, None), "age67": (-0.5279, 0.47), "pillars": (-0.4660, 0.3)},
    (5, "welfare_all_change"): {
        "benchmark": (-0.4823, None), "fixed": (0.4429, None), "final_wage": (-0.0004, None), "ks3": (-0.5405, None),
        "ks10": (-0.5299, None), "age63": (-0.2949, 0.15), "age67": (-0.3757, None), "pillars": (-0.1093, None)},
    (5, "support"): {
        "benchmark": (39.6923, None), "fixed": (65.9459, None), "final_wage": (32.8114, 14.56), "ks3": (39.3408, None),
        "ks10": (43.6697, None), "age63": (42.8349, None), "age67": (39.7242, None), "pillars": (40.8316, None)},
}
# fmt: on
