"""Tables 2 to 4 as printed, errors included, in:

P. S. Bicakci and İ. Kara (2019), "A New Formulation for the Single Machine Order Acceptance and
Scheduling Problem with Sequence-Dependent Setup Times", International Journal of Supply and
Operations Management 6(2), 159-167. The times are of CPLEX 12.4 on a Xeon Phi 7290.
"""

# n = 10, by (10 tau, 10 R): each figure for instances 1 to 10.
TABLE_2 = {
    (1, 1): {
        "value": (119, 129, 94, 123, 94, 111, 102, 104, 119, 105),
        "bk": (1.60, 0.98, 0.42, 0.13, 0.47, 1.08, 1.30, 1.48, 0.45, 0.69),
        "rosb": (428.67, 392.82, 633.39, 6.74, 330.19, 553.68, 645.66, 495.30, 492.29, 483.95),
    },
    (1, 5): {
        "value": (112, 122, 127, 98, 110, 85, 113, 124, 116.4, 107),
        "bk": (0.85, 0.79, 0.93, 0.66, 0.66, 0.79, 0.40, 0.60, 0.67, 1.22),
        "rosb": (147.83, 70.26, 73.01, 43.79, 104.26, 83.37, 2.80, 1.49, 133.52, 4.33),
    },
    (3, 1): {
        "value": (111, 134, 88, 98, 82, 107, 106, 119, 92, 109),
        "bk": (0.71, 0.62, 0.55, 0.45, 0.42, 0.26, 0.71, 0.49, 0.51, 0.62),
        "rosb": (76.15, 221.81, 73.83, 147.23, 109.29, 52.55, 86.91, 95.73, 103.42, 72.37),
    },
}

# tau = R = 0.1, by n: BK's mean seconds, and the mean of (LP relaxation − optimum) / optimum.
TABLE_3 = {15: (1.10, 0.04), 20: (5.87, 0.04), 25: (16.38, 0.03), 50: (1011.87, 0.03)}

# n = 100 and tau = R = 0.1. A run that took the whole time limit ended with no proof.
TABLE_4_TIME_LIMIT = 14400
TABLE_4 = {
    "value": (1079, 1172, 1040, 1128, 1077, 1079, 1079, 1062, 1104, 1009),
    "bk": (13827.92, 8377.3, 14400, 14400, 12792.15, 14400, 14400, 12856.63, 14400, 14400),
    "relaxation": (1106, 1197, 1064, 1158, 1101, 1106, 1106, 1092, 1128, 1032),
}
