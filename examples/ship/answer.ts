// What the page and the server both do. In your project, import "@svmkit/svm/predict".
import type { PredictionDetails, Predictor } from "../../src/predict.ts";
import { embed } from "./embed.ts";

/** Any text has a vector, and so would get an answer. Its words show whether it is a bird's name at all. */
export function recordOf(species: string, phase: string): object {
  return { species: embed(species), name: species, phase };
}

/** The model's answer, unless it cannot tell. */
export function answer(
  predictor: Predictor,
  species: string,
  phase: string,
): PredictionDetails | undefined {
  if (species.trim() === "") return undefined;
  const details = predictor.predictDetails(recordOf(species, phase));
  return details.unknownTexts ? undefined : details;
}
