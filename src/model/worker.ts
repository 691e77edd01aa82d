/** What a worker runs. The build task bundles it into the text in `worker.generated.ts`. @module */
import { serve, type WorkerStart } from "../compute/serve.ts";
import { trainingLane } from "./training_lane.ts";

export function main(start: WorkerStart): void {
  serve(start, trainingLane);
}
