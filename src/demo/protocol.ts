/** What the demo's page and server say to each other. @module */

/** A point of the unit square; y counts from the top, as in svm-toy's files. */
export interface DemoPoint {
  x: number;
  y: number;
  /** 1, 2 or 3. */
  label: number;
}

/** The body of POST /fit. */
export interface FitRequest {
  points: DemoPoint[];
  /** An `svm-train` option string. */
  options: string;
}

export interface Fit {
  /** The options as the controls take them, with gamma's default filled in. */
  settings: Record<string, number>;
  /** A digit for each of RESOLUTION^2 pixels, row by row: the class there, or 0 for none. */
  regions?: string;
  /** A regression's y at RESOLUTION places from left to right, and its tube. */
  curve?: number[];
  epsilon?: number;
  /** Positions in `points`. */
  support: number[];
  summary: string;
  warnings: string[];
}

export const RESOLUTION = 256;
export const MAX_POINTS = 2000;
