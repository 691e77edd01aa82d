import * as svm from "../../mod.ts";
import { quietly, synthetic } from "./data.ts";

export const SMALL = { log2c: [-3, 5, 2], log2g: [1, -5, -2] } as const;
export const search = (problem: svm.SvmProblem, options: svm.SearchOptions = {}) =>
  quietly(() => svm.gridSearch(problem, options));
export const binary = ((data) => new svm.SvmProblem(data.labels, data.x))(synthetic({ rows: 400 }));
