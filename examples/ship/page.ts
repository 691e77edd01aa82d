/// <reference lib="dom" />
// Predicts in the page, as the user types or picks. In your project, import "@svmkit/svm/predict".
import { loadPredictor } from "../../src/predict.ts";
import { embed } from "./embed.ts";

const predictor = await loadPredictor(fetch("birds.safetensors"));
const species = document.querySelector("input")!;
const phase = document.querySelector("select")!;

const { categories = [] } = predictor.schema!.columns.find(({ name }) => name === "phase")!;
phase.append(...categories.map((name) => new Option(name)));

function show(): void {
  const record = { species: embed(species.value), phase: phase.value };
  const { label, probabilities } = predictor.predictDetails(record);
  document.querySelector("output")!.value = String(label);
  for (const meter of document.querySelectorAll("meter")) {
    meter.value = probabilities![meter.id];
    meter.nextElementSibling!.textContent = `${Math.round(100 * meter.value)}%`;
  }
}

addEventListener("input", show);
show();
