/// <reference lib="dom" />
// Predicts in the page, as the user types or picks. In your project, import "@svmkit/svm/predict".
import { loadPredictor } from "../../src/predict.ts";
import { answer } from "./answer.ts";

const species = document.querySelector("input")!;
const phase = document.querySelector("select")!;
const headline = document.querySelector("output")!;

try {
  const predictor = await loadPredictor(fetch("birds.safetensors"));
  const { categories = [] } = predictor.schema!.columns.find(({ name }) => name === "phase")!;
  phase.append(...categories.map((name) => new Option(name)));

  const show = (): void => {
    const details = answer(predictor, species.value, phase.value);
    // The label is the most probable class, so it has the longest bar.
    const isLikely = details && details.probabilities![`${details.label}`] > 0.6;
    headline.value = details
      ? `${isLikely ? "Probably" : "Perhaps"} ${details.label}`
      : "I cannot tell";
    for (const meter of document.querySelectorAll("meter")) {
      meter.value = details?.probabilities?.[meter.id] ?? 0;
      meter.nextElementSibling!.textContent = details ? `${Math.round(100 * meter.value)}%` : "";
    }
  };
  addEventListener("input", show);
  show();
} catch (error) {
  headline.value = `The model did not load. ${(error as Error).message}`;
}
