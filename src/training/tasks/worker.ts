/** What a worker runs. The build task bundles it into the text in `worker.generated.ts`. @module */
import { serve, type WorkerStart } from "../../engine/threads/batch.ts";
import { taskSolver } from "./task_solver.ts";

export function main(start: WorkerStart): void {
  serve(start, taskSolver);
}
