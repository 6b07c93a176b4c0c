// What is assumed about real rigs. The figures were measured on a sister rig: see docs/model.md.

/** The share of its flow that a pump loses for each 15 cm of water in the upper tank. Known pumps lose up to twice this. */
export const PUMP_SAG = 0.04;

/** The duties up to which known pumps give no water, from the narrowest dead zone to the widest. */
export const PUMP_DEAD_ZONES = [0.16, 0.28, 0.39, 0.5];

/** m³/s at full duty. */
export const STRONGEST_PUMP = 148e-6;

/** The outflow that grows least with the level, of those known: it is proportional to (level + outlet)^alpha. */
export const FLATTEST_OUTFLOW = { outlet: 0.15, alpha: 0.4 };

/** m. A tank that reads less than this may be empty, since an empty one reads up to 13 mm. */
export const MAY_BE_EMPTY = 0.03;

/** A hand valve that is wide open passes this many times what it does at the manual's setting. */
export const WIDEST_HAND_VALVE = 3;
