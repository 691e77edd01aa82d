/**
 * Measures what each route of the solver earns. It turns each off in turn, by replacing its
 * condition in `ROUTES`, and prints the processor time without it over the time with it. Workers run
 * their own copy of the solver, so all work is on one thread.
 *
 *     deno run -A bench/routes.ts DATA_FOLDER [--only WORD]
 */
import { cpuUsage } from "node:process";
import {
  gridSearch,
  setWarningHandler,
  SvmProblem,
  svmReadProblem,
  svmTrainAsync,
  type TrainOptions,
} from "../mod.ts";
import { ROUTES } from "../src/solver/routes.ts";
import { generatedRows, median, readCommandLine, startTable, withData } from "./measure.ts";

type Route = keyof typeof ROUTES;
type Work = (signal: AbortSignal) => Promise<unknown>;

interface Job {
  data: string;
  /** With `costs`, the job is a search. */
  options: TrainOptions & { costs?: number[]; gammas?: number[] };
  /** For a long job, the one route to measure. */
  only?: Route;
}

const COSTLY_REGRESSION = { svmType: "epsilon_svr", cost: 256, gamma: 2, epsilon: 0.05 } as const;

/** Each route has a job that suits it well, in the order of `ROUTES`. */
const JOBS: Job[] = [
  { data: "200 classes", options: { gamma: 0.2 } },
  { data: "skin", options: { cost: 10, gamma: 20 } },
  { data: "200,000 rows", options: { gamma: 0.2, maxVectors: 1000 }, only: "bands" },
  { data: "fashion.t", options: { cost: 1, gamma: 0.05 }, only: "wholeMatrix" },
  {
    data: "satimage.scale.t",
    options: { costs: [8, 64, 512, 4096, 32768], gammas: [2, 8] },
    only: "saturation",
  },
  { data: "200 classes", options: { costs: [0.5, 2, 8, 32], gammas: [0.2] }, only: "smallPair" },
  {
    data: "abalone_scale",
    options: { svmType: "epsilon_svr", costs: [1], gammas: [1] },
    only: "foldStart",
  },
  { data: "svmguide1.scale", options: { costs: [1, 2, 4, 8, 16, 32, 64, 128, 256], gammas: [8] } },
  { data: "4,000 rows", options: { costs: [0.5, 2, 8, 32, 128, 512, 2048], gammas: [2] } },
  { data: "a9a.t", options: { kernelType: "linear", cost: 10 } },
  { data: "news", options: { kernelType: "linear" } },
  { data: "letter.scale", options: { svmType: "one_class", nu: 0.5, gamma: 1 } },
  { data: "cadata.scale", options: COSTLY_REGRESSION, only: "climb" },
  { data: "cadata.scale", options: COSTLY_REGRESSION, only: "nearMargin" },
  { data: "fashion.t", options: { cost: 10, gamma: 0.02 } },
  { data: "ijcnn1", options: { cost: 32, gamma: 2 } },
  { data: "4,000 rows", options: { cost: 100, gamma: 0.3 } },
  { data: "abalone_scale", options: { svmType: "epsilon_svr", cost: 100_000, gamma: 2 } },
  { data: "heart_scale", options: { kernelType: "linear", cost: 1000 } },
];

const GENERATED: Record<string, () => string> = {
  "200 classes": () =>
    generatedRows(1000).split("\n").map((row, k) => row.replace(/^\S+/, `${k % 200}`)).join("\n"),
  "4,000 rows": () => generatedRows(4000),
  "200,000 rows": () => generatedRows(200_000),
};

/** A route gets pairs of runs, on and off, until it has had this many or these seconds. */
const MOST_PAIRS = 5;
const SECONDS_A_ROUTE = 2;
/** A run without a route is stopped at so many times the time with it. */
const MOST_RATIO = 4;

const conditions = ROUTES as Record<Route, (...facts: never[]) => boolean>;
const routes = Object.keys(ROUTES) as Route[];
const { dataFolder, isWanted } = readCommandLine();

function processorSeconds(): number {
  const { user, system } = cpuUsage();
  return (user + system) / 1e6;
}

/** The processor seconds that the work takes; Infinity if it is stopped at the limit. */
async function secondsOf(work: Work, limit: number = Infinity): Promise<number> {
  const controller = new AbortController();
  const start = processorSeconds();
  const watch = setInterval(() => processorSeconds() - start > limit && controller.abort(), 100);
  try {
    await work(controller.signal);
    return processorSeconds() - start;
  } catch (error) {
    if (controller.signal.aborted) return Infinity;
    throw error;
  } finally {
    clearInterval(watch);
  }
}

/** Runs the work once, which also warms it up, and returns the routes that it takes. */
async function routesOf(work: Work): Promise<Set<Route>> {
  const taken = new Set<Route>();
  const usual = { ...conditions };
  for (const route of routes) {
    conditions[route] = (...facts) => usual[route](...facts) && Boolean(taken.add(route));
  }
  await secondsOf(work);
  Object.assign(conditions, usual);
  return taken;
}

/** The seconds with the route, and the median of off over on. */
async function compare(work: Work, route: Route): Promise<[seconds: number, ratio: number]> {
  const usual = conditions[route];
  const times: number[] = [];
  const ratios: number[] = [];
  const end = processorSeconds() + SECONDS_A_ROUTE;
  while (ratios.length < MOST_PAIRS && processorSeconds() < end) {
    const on = await secondsOf(work);
    conditions[route] = () => false;
    ratios.push(await secondsOf(work, MOST_RATIO * on) / on);
    conditions[route] = usual;
    times.push(on);
  }
  return [median(times), median(ratios)];
}

setWarningHandler(() => {});
await withData(dataFolder, async (folder) => {
  const print = startTable("Data", "Options", "All on, s", ...routes);
  for (const [name, text] of Object.entries(GENERATED)) {
    Deno.writeTextFileSync(`${folder}/${name}`, text());
  }
  for (const { data, options, only } of JOBS) {
    const flags = Object.entries(options).map(([name, value]) => `${name} ${value}`).join(", ");
    if (!isWanted(`${data} ${flags}`)) continue;
    const problem = new SvmProblem(...await svmReadProblem(`${folder}/${data}`));
    const work: Work = (signal) => {
      const all = { ...options, threads: 1, cacheSize: 1000, signal };
      return options.costs ? gridSearch(problem, all) : svmTrainAsync(problem, all);
    };
    const times: number[] = [];
    const cells = new Map<Route, string>();
    for (const route of only ? [only] : await routesOf(work)) {
      const [seconds, ratio] = await compare(work, route);
      times.push(seconds);
      cells.set(route, ratio > MOST_RATIO ? `> ${MOST_RATIO}` : ratio.toFixed(2));
    }
    print(data, flags, median(times), ...routes.map((route) => cells.get(route) ?? ""));
  }
});
